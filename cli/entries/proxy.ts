// The proxy alone, as one file. The standalone layout ships it in ConfigMaps.
import { Command } from "commander";
import { InputError } from "#protocol";
import { define } from "../commands/proxy.ts";
import { EXIT, printError } from "../terminal/output.ts";

const command = new Command();
define(command);
try {
  await command.parseAsync([], { from: "user" });
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  printError(error.message);
  process.exit(EXIT.couldNotRun);
}
