#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import manifest from "../package.json" with { type: "json" };
import { InputError, printable } from "../template/admission-ts/protocol/input-error.ts";

const SUBCOMMANDS = {
  new: "Start a function",
  test: "Run every function's cases",
  check: "Judge manifests with no cluster",
  review: "Print the AdmissionReview that each object would cause",
  dev: "Serve the proxy and your functions on loopback",
  manifests: "Print what to apply to a cluster",
  scan: "Judge what already runs in a cluster",
  doctor: "Find what is wrong with an installation",
  proxy: "Run the proxy",
};

/** Exit code 1 means "denied" or "failed", so not being able to start has a code of its own. */
const COULD_NOT_RUN = 2;

const program = new Command("faas-admit").description(manifest.description).version(manifest.version).exitOverride();

const named = process.argv.slice(2).find((word) => Object.hasOwn(SUBCOMMANDS, word));
for (const [name, summary] of Object.entries(SUBCOMMANDS)) {
  const command = program.command(name).description(summary);
  // Only the subcommand in use is loaded: the others would cost the proxy memory, and everyone start-up time.
  if (name === named) (await import(`./commands/${name}.ts`)).define(command);
}

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : COULD_NOT_RUN);
  if (!(error instanceof InputError)) throw error;
  console.error(`faas-admit: ${error.message.split("\n").map(printable).join("\n")}`);
  process.exit(COULD_NOT_RUN);
}
