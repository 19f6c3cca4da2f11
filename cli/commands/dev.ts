import type { Command } from "commander";
import { startDev } from "../local/dev.ts";
import { addExamples } from "../terminal/help.ts";
import { note } from "../terminal/output.ts";

const HELP = `
It reads the proxy's environment variables (see docs/settings.md) and GATEWAY_PORT. It looks for a function in
stack.yaml first, then among the ready-made ones. A function starts on its first call, and is reloaded when you save it.`;

export function define(command: Command): void {
  command.addHelpText("after", HELP).action(async () => {
    await startDev(process.env);
    note("Ready. Ctrl-C stops it.");
  });
  addExamples(command, {
    "Serve every function of stack.yaml": "faas-admit dev",
    "Validate new Pods only, on a port of your choice":
      "FUNCTION_NAME_POD_CREATE=requiredlabel PORT=9443 faas-admit dev",
  });
}
