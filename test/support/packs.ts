// A real pack: written by `faas-admit pack`, and run as its image runs it.
import { join } from "node:path";
import { whenListening } from "./functions.ts";
import { COMMAND, makeFolder } from "./paths.ts";
import { run, start } from "./processes.ts";

export async function startPack(names: string[], project: string, env: Record<string, string> = {}) {
  const out = makeFolder();
  const { code, stderr } = await run(process.execPath, [COMMAND, "pack", ...names, "--out", out.path], {
    cwd: project,
  });
  if (code !== 0) throw new Error(`faas-admit pack: ${stderr}`);
  const variables = { PORT: "0", BIND_ADDRESS: "127.0.0.1", ...env };
  const running = await whenListening(
    start(process.execPath, [join(out.path, "pack.mjs")], { env: variables }),
  ).finally(out.remove);
  /** The proxy's variables that send every route to this pack. */
  return { ...running, proxyVariables: { FUNCTION_PACK: "policies", FUNCTION_URL: `${running.url}/` } };
}
