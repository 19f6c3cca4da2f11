// The image's build step: node image/build.ts OUTFILE
import { chmodSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { bundleOptions, sourceDigest } from "../bundle.ts";
import { messageOf } from "../protocol/errors.ts";
import { installPackages } from "./install.ts";
import { sharedCode } from "./shared-code.ts";

const templateFolder = fileURLToPath(new URL("..", import.meta.url));
const handlerFolder = join(templateFolder, "function");
const [outfile = "function.mjs"] = process.argv.slice(2);

try {
  installPackages(handlerFolder);
  const plugins = [sharedCode(handlerFolder)];
  const digest = await sourceDigest(handlerFolder, plugins);
  await build({ ...bundleOptions({ templateFolder, handlerFolder, outfile }, digest), plugins });
  // Every user must be able to run the function, whatever the builder's umask is.
  chmodSync(dirname(outfile), 0o755);
  chmodSync(outfile, 0o644);
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
