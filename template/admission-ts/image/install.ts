// Installs a function's own packages. The SDK is not published, so a package named `faas-admit` in a registry is
// somebody else's code. That name is removed from package.json and the lock file, so that npm never downloads it.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { InputError, messageOf } from "../protocol/errors.ts";
import { isJsonObject, type Json, type JsonObject, parseJson, stringifyJson } from "../protocol/json.ts";

const SDK = "faas-admit";
const SDK_KEY = /(^|node_modules\/)faas-admit(@|$)/;
const SDK_ALIAS = /^npm:faas-admit(@|$)/;
const LOCK_FILES = ["package-lock.json", "npm-shrinkwrap.json"];

/** Rewrites files in `folder`, so pass a copy of the function's folder, as the image build does. */
export function installPackages(folder: string): void {
  const manifestFile = join(folder, "package.json");
  if (!existsSync(manifestFile)) return;

  for (const file of LOCK_FILES.map((name) => join(folder, name)).filter(existsSync)) {
    writeFileSync(file, stringifyJson(withoutSdk(readMap(file))));
  }
  const manifest = withoutSdk(readMap(manifestFile));
  // A dependency may itself depend on the SDK. It gets an empty package here, and the real SDK when it is bundled.
  manifest.overrides = { ...(isJsonObject(manifest.overrides) && manifest.overrides), [SDK]: emptySdkIn(folder) };
  writeFileSync(manifestFile, stringifyJson(manifest));

  // Install scripts are skipped. They build native code, which cannot be bundled.
  const flags = ["--omit=dev", "--ignore-scripts", "--no-audit", "--no-fund"];
  execFileSync("npm", ["install", ...flags], { cwd: folder, stdio: "inherit" });
}

function readMap(file: string): JsonObject {
  try {
    // The decoder drops a byte-order mark, as npm does.
    const value = parseJson(new TextDecoder().decode(readFileSync(file)));
    if (isJsonObject(value)) return value;
    throw new InputError("expected a map");
  } catch (error) {
    throw new InputError(`${file}: ${messageOf(error)}`);
  }
}

function withoutSdk(map: JsonObject): JsonObject {
  const kept = Object.entries(map).filter(([key, value]) => !namesSdk(key, value));
  return Object.fromEntries(kept.map(([key, value]) => [key, isJsonObject(value) ? withoutSdk(value) : value]));
}

/** True for a dependency, an override or an alias that refers to the SDK, and for their entries in a lock file. */
function namesSdk(key: string, value: Json): boolean {
  if (SDK_KEY.test(key)) return true;
  if (!isJsonObject(value)) return SDK_ALIAS.test(String(value));
  return (key.includes("node_modules/") && value.name === SDK) || SDK_ALIAS.test(String(value.version));
}

function emptySdkIn(folder: string): string {
  const sdkFolder = join(folder, ".empty-sdk");
  mkdirSync(sdkFolder, { recursive: true });
  writeFileSync(join(sdkFolder, "package.json"), stringifyJson({ name: SDK, version: "0.0.0" }));
  return `file:${sdkFolder}`;
}
