import { chmodSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Command } from "commander";
import { loadRoutes, splitFunctionName } from "#engine";
import { DNS_LABEL, describeValue, InputError, printable } from "#protocol";
import { readRoutesArgument } from "../files/routes.ts";
import { fileError } from "../files/sources.ts";
import { isPackageFolder, readCatalogue, templateOf } from "../local/catalogue.ts";
import { buildPack } from "../pack/build.ts";
import { packFiles } from "../pack/files.ts";
import { functionsToPack } from "../pack/select.ts";
import { collectWords } from "../reviews/flags.ts";
import { colours } from "../terminal/colours.ts";
import { addExamples } from "../terminal/help.ts";
import { note, print } from "../terminal/output.ts";
import { counted } from "../terminal/text.ts";

interface Flags {
  out: string;
  name: string;
  routes?: string;
}

export function define(command: Command): void {
  command
    .argument("[functions...]", "the functions to pack (default: those in stack.yaml, and every ready-made one)")
    .requiredOption("--out <folder>", "where to write pack.mjs, a Dockerfile and a stack file")
    .option("--routes <file>", "also pack the functions that these routes name")
    .option("--name <name>", "the pack's name as an OpenFaaS function", "policies")
    .action(pack);
  addExamples(command, {
    "Everything, so that a route alone switches a policy on": "faas-admit pack --out pack",
    "Only what the routes need": "faas-admit pack --routes routes.yaml --out pack",
  });
}

async function pack(named: string[], { out, name, routes }: Flags): Promise<void> {
  if (!DNS_LABEL.test(name))
    throw new InputError(`--name: found ${describeValue(name)}, expected lower-case letters, digits and hyphens`);
  const catalogue = await readCatalogue();
  const takesAll = named.length === 0 && routes === undefined;
  const names = [
    ...named.flatMap((text) => collectWords(text)),
    ...(routes === undefined ? [] : await routedTo(name, routes)),
  ];
  const functions = functionsToPack(catalogue, takesAll ? undefined : names);
  if (functions.length === 0) throw new InputError(`${routes}: found no route whose function is in the pack "${name}"`);
  for (const other of takesAll ? catalogue.own.filter((definition) => !templateOf(definition)) : []) {
    note(`${other.name} is not packed, because it is not an admission-ts function. Give its route pack: ""`);
  }

  // OpenFaaS refuses a function whose secret does not exist, so a ready-made function that nobody named adds none.
  const wanted = functions.filter(({ projectFolder }) => !takesAll || !isPackageFolder(projectFolder));
  const secrets = [...new Set(wanted.flatMap((definition) => definition.secrets))];
  write(out, packFiles(name, await buildPack(functions, { minify: false }), secrets));

  await print(`Packed ${counted(functions.length, "function")}: ${functions.map((one) => one.name).join(", ")}`);
  await print(
    `\nShip it, with DOCKER_USER set to your registry account:\n  ${colours.bold(`cd ${printable(out)} && faas-cli up`)}`,
  );
  const line = `kubectl -n faas-admit set env deployment/faas-admit FUNCTION_PACK=${name}`;
  await print(`\nThen tell the proxy that its functions are in it:\n  ${colours.bold(line)}`);
}

/** A route with a `url` of its own, or with another `pack`, needs nothing from this pack. */
async function routedTo(pack: string, path: string): Promise<string[]> {
  const table = loadRoutes({ FUNCTION_PACK: pack }, await readRoutesArgument(path));
  const nameOf = (text = "") => splitFunctionName(text, "").name;
  return table.all.filter((route) => nameOf(route.pack?.name) === pack).map((route) => nameOf(route.function));
}

function write(folder: string, files: Record<string, string>): void {
  const taken = Object.keys(files).find((name) => existsSync(join(folder, name)));
  if (taken && !existsSync(join(folder, "pack.mjs"))) {
    throw new InputError(
      `--out: found ${join(folder, taken)}, expected a new folder or one that holds an earlier pack`,
    );
  }
  try {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
      // The image runs as another user, who must be able to read the file whatever the umask is.
      chmodSync(join(folder, name), 0o644);
    }
  } catch (error) {
    throw fileError(folder, error);
  }
}
