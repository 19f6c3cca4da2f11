// OPTIONAL_ROUTES_FILE: the routes of a ConfigMap that may come and go while the proxy runs.
import { existsSync, readdirSync } from "node:fs";
import { dirname } from "node:path";
import { messageOf } from "#protocol";
import type { Environment } from "../config/environment.ts";
import { LiveRoutes } from "./live-routes.ts";
import { loadRoutes, readRoutesFile } from "./load.ts";

const POLL_MS = 500;

/** ROUTES_FILE, which must exist, comes before OPTIONAL_ROUTES_FILE. */
export function followedRoutes(environment: Environment): LiveRoutes {
  const { ROUTES_FILE, OPTIONAL_ROUTES_FILE } = environment;
  if (ROUTES_FILE || !OPTIONAL_ROUTES_FILE) return new LiveRoutes(environment);
  return new MountedRoutes(environment, OPTIONAL_ROUTES_FILE);
}

class MountedRoutes extends LiveRoutes {
  readonly #environment: Environment;
  readonly #path: string;
  #last: { text: string | undefined } | { error: string };

  constructor(environment: Environment, path: string) {
    const file = readMounted(path);
    super({ ...environment, ROUTES_FILE: file?.path });
    this.#environment = environment;
    this.#path = path;
    this.#last = { text: file?.text };
  }

  // The kubelet swaps a ConfigMap's files in one step, so none is ever seen half written.
  override watch(signal: AbortSignal): void {
    const timer = setInterval(() => this.#reload(), POLL_MS).unref();
    signal.addEventListener("abort", () => clearInterval(timer));
  }

  #reload(): void {
    const last = this.#last;
    try {
      const file = readMounted(this.#path);
      if ("text" in last && last.text === file?.text) return;
      this.table = loadRoutes(this.#environment, file);
      this.#last = { text: file?.text };
    } catch (cause) {
      const error = messageOf(cause);
      this.#last = { error };
      if (!("error" in last && last.error === error)) this.emit("refused", error);
      return;
    }
    this.emit("reloaded", this.table);
  }
}

/** Only an empty folder means "no ConfigMap". One with other files has a misspelt key, which must not pass unseen. */
function readMounted(path: string) {
  const folder = dirname(path);
  const isEmpty = !existsSync(folder) || readdirSync(folder).every((name) => name.startsWith(".."));
  return isEmpty ? undefined : readRoutesFile(path);
}
