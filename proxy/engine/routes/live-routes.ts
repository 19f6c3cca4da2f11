import { EventEmitter } from "node:events";
import { InputError, messageOf } from "#protocol";
import type { Environment } from "../config/environment.ts";
import { pollFiles } from "../config/files.ts";
import { loadRoutes, type RoutesFile, readRoutesFile } from "./load.ts";
import type { RouteTable } from "./table.ts";

/** `reloaded` is emitted when the file changes the routes, and `refused` when the file is bad. */
export type RouteEvents = { reloaded: [RouteTable]; refused: [message: string] };

/** The last good routes. */
export interface RouteFeed extends EventEmitter<RouteEvents> {
  readonly table: RouteTable;
  watch(signal: AbortSignal): void;
}

export class LiveRoutes extends EventEmitter<RouteEvents> implements RouteFeed {
  table: RouteTable;
  readonly #environment: Environment;
  #file: RoutesFile | undefined;
  #lastWasRefused = false;

  constructor(environment: Environment) {
    super();
    this.#environment = environment;
    this.#file = environment.ROUTES_FILE ? readRoutesFile(environment.ROUTES_FILE) : undefined;
    this.table = loadRoutes(environment, this.#file);
  }

  watch(signal: AbortSignal): void {
    const path = this.#file?.path;
    if (path !== undefined) void pollFiles([path], signal, () => this.#reload(path));
  }

  #reload(path: string): void {
    try {
      const file = readRoutesFile(path);
      if (file.text === this.#file?.text && !this.#lastWasRefused) return;
      const table = loadRoutes(this.#environment, file);
      refuseIfCutShort(file, this.#file?.text ?? "");
      this.table = table;
      this.#file = file;
      this.#lastWasRefused = false;
    } catch (error) {
      this.#lastWasRefused = true;
      this.emit("refused", messageOf(error));
      return;
    }
    this.emit("reloaded", this.table);
  }
}

/** YAML that stops in mid-line is often still valid, with fewer routes. Only JSON shows its own end. */
function refuseIfCutShort({ path, text }: RoutesFile, lastGood: string): void {
  const showsItsEnd = (content: string) => content.endsWith("\n") || content.trimStart().startsWith("{");
  if (lastGood.endsWith("\n") && !showsItsEnd(text)) {
    const line = text.split("\n").length;
    throw new InputError(`${path}:${line}: found a file that stops in mid-line, expected a final line break`);
  }
}
