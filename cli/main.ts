import { setFlagsFromString } from "node:v8";
import { Command, CommanderError } from "commander";
import { InputError } from "#protocol";
import manifest from "../package.json" with { type: "json" };
import { addExamples } from "./terminal/help.ts";
import { EXIT, endOnClosedPipe, printError } from "./terminal/output.ts";
import { printableLines } from "./terminal/text.ts";

const SUBCOMMANDS = {
  new: { summary: "Create a function from a starter", load: () => import("./commands/new.ts") },
  upgrade: {
    summary: "Renew a project's copies of this command and of the template",
    load: () => import("./commands/upgrade.ts"),
  },
  policies: { summary: "List the policies, or show one's settings", load: () => import("./commands/policies.ts") },
  test: { summary: "Run every function's cases", load: () => import("./commands/test.ts") },
  check: { summary: "Check manifests against policies, with no cluster", load: () => import("./commands/check.ts") },
  review: {
    summary: "Print the AdmissionReview that each object would cause",
    load: () => import("./commands/review.ts"),
  },
  dev: { summary: "Serve the proxy and your functions on loopback", load: () => import("./commands/dev.ts") },
  pack: { summary: "Bundle many policies into one function", load: () => import("./commands/pack.ts") },
  manifests: { summary: "Print what to apply to a cluster", load: () => import("./commands/manifests.ts") },
  rbac: {
    summary: "Print the rights that functions need for their look-ups",
    load: () => import("./commands/rbac.ts"),
  },
  install: {
    summary: "Install or upgrade in a cluster, and wait until it works",
    load: () => import("./commands/install.ts"),
  },
  uninstall: { summary: "Remove an installation from a cluster", load: () => import("./commands/uninstall.ts") },
  scan: { summary: "Check what already runs in a cluster", load: () => import("./commands/scan.ts") },
  doctor: { summary: "Find what is wrong with an installation", load: () => import("./commands/doctor.ts") },
  proxy: { summary: "Run the proxy", load: () => import("./commands/proxy.ts") },
  "scheduled-scan": {
    summary: "Run the scan of --scan-schedule, in its Pod",
    load: () => import("./commands/scheduled-scan.ts"),
  },
};

const program = new Command("faas-admit")
  .description(manifest.description)
  .version(manifest.version)
  .configureOutput({ outputError: (text, write) => write(printableLines(text)) })
  .exitOverride();

addExamples(program, {
  "Start a policy in this folder": "faas-admit new no-latest",
  "Run its cases": "faas-admit test",
  "Try it on your manifests": "faas-admit check --function no-latest manifests/",
});

const named = process.argv.slice(2).find((word) => Object.hasOwn(SUBCOMMANDS, word));

// V8 would optimise undici's WebAssembly parser in the background, and a short run would wait for that at its exit.
if (named !== "proxy" && named !== "dev") setFlagsFromString("--liftoff-only");

for (const [name, { summary, load }] of Object.entries(SUBCOMMANDS)) {
  const command = program.command(name).description(summary);
  // Only the subcommand in use is loaded: loading the others would slow the start and use the proxy's memory.
  if (name === named) (await load()).define(command);
}

// The proxy must go on answering even if nobody reads its log.
if (named !== "proxy") endOnClosedPipe();

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? EXIT.passed : EXIT.couldNotRun);
  // A bug prints its stack trace. It must not exit with Node's usual code 1, which here means "denied".
  printError(error instanceof InputError ? error.message : String(error instanceof Error ? error.stack : error));
  process.exit(EXIT.couldNotRun);
}
