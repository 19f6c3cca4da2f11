import { setFlagsFromString } from "node:v8";
import type { Command } from "commander";
import { keepHeapSmall } from "#protocol";
import { type RunningProxy, readSettings, startProxy } from "#proxy";

const HELP = `
Configure it with environment variables. docs/settings.md lists them all.

Example:
  FUNCTION_NAME=requiredlabel GATEWAY_URL=http://127.0.0.1:8080 \\
    TLS_CERT_FILE=tls.crt TLS_KEY_FILE=tls.key faas-admit proxy`;

export function define(command: Command): void {
  command.addHelpText("after", HELP).action(async () => {
    keepHeapSmall();
    // Optimising undici's WebAssembly parser takes 30 MB, and the answers that it parses are too short to gain from it.
    setFlagsFromString("--liftoff-only");
    const settings = readSettings(process.env);
    let proxy: RunningProxy | undefined;
    const stop = async (delayMs: number) => {
      // If the proxy has not started yet, there are no requests to finish.
      await proxy?.stop(delayMs);
      process.exit(0);
    };
    process.on("SIGTERM", () => stop(settings.shutdownDelayMs));
    process.once("SIGINT", () => stop(0));
    proxy = await startProxy(settings);
  });
}
