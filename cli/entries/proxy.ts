// The proxy and the scheduled scan, as one file. The standalone layout ships it in ConfigMaps.
import { Command } from "commander";
import { InputError } from "#protocol";
import { EXIT, printError } from "../terminal/output.ts";

const isScan = process.argv.at(-1) === "scheduled-scan";
const { define } = await (isScan ? import("../commands/scheduled-scan.ts") : import("../commands/proxy.ts"));
const command = new Command();
define(command);
try {
  await command.parseAsync([], { from: "user" });
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  printError(error.message);
  process.exit(EXIT.couldNotRun);
}
