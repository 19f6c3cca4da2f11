// Real function processes: bundled as the image is, and called over HTTP as the proxy calls them.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import {
  applyPatch,
  escapeCharacter,
  type Json,
  PARAMS_HEADER,
  type PatchOperation,
  PHASE_HEADER,
  parseJson,
  stringifyJson,
} from "#protocol";
import { bundleOptions } from "../../template/admission-ts/bundle.ts";
import { makeFolder, ROOT } from "./paths.ts";
import { logsOf, type Started, start, until } from "./processes.ts";

export const TEMPLATE = join(ROOT, "template/admission-ts");

/** A ready-made function by its name, a handler's folder, or the text of a handler.ts. */
export type FunctionSource = string | { folder: string } | { code: string };
type Environment = Record<string, string | undefined>;

export interface CallOptions {
  phase?: string;
  params?: object;
  headers?: Record<string, string>;
}

export interface Answer {
  status: number;
  /** The whole body. The fields below are taken from it. */
  body: Record<string, unknown>;
  allowed: boolean | undefined;
  /** The text of a denial or of a failure. */
  message: string | undefined;
  warnings: string[];
  patch: PatchOperation[] | undefined;
  /** The request's object after the patch. */
  object: Json;
}

export interface RunningFunction extends Started {
  url: string;
  logs(): Record<string, unknown>[];
  call(request: object, options?: CallOptions): Promise<Answer>;
}

/** Gives the path of the bundle, which is in `folder`. */
export async function bundleFunction(source: FunctionSource, folder: string): Promise<string> {
  mkdirSync(folder, { recursive: true });
  const outfile = join(folder, "function.mjs");
  let handlerFolder = folder;
  if (typeof source === "string") handlerFolder = join(ROOT, "functions", source);
  else if ("folder" in source) handlerFolder = source.folder;
  else writeFileSync(join(folder, "handler.ts"), source.code);
  await build(bundleOptions({ templateFolder: TEMPLATE, handlerFolder, outfile }));
  return outfile;
}

/** Bundles a function and starts it, without waiting: for a start that should fail. */
export async function spawnFunction(source: FunctionSource, env: Environment = {}): Promise<Started> {
  const folder = makeFolder();
  const outfile = await bundleFunction(source, folder.path);
  const started = start(process.execPath, [outfile], { env: { PORT: "0", BIND_ADDRESS: "127.0.0.1", ...env } });
  return { ...started, exited: started.exited.finally(folder.remove) };
}

export async function startFunction(source: FunctionSource, env?: Environment): Promise<RunningFunction> {
  return whenListening(await spawnFunction(source, env));
}

export async function whenListening(started: Started): Promise<RunningFunction> {
  const logs = () => logsOf(started);
  const listening = () => logs().find((line) => line.msg === "listening");
  await until("the function to listen", () => listening() || started.child.exitCode !== null);
  const port = listening()?.port;
  if (!port) throw new Error(`the function did not start: ${started.stdout()}${started.stderr()}`);
  const url = `http://127.0.0.1:${port}`;
  return { ...started, url, logs, call: (request, options) => callFunction(url, request, options) };
}

export async function callFunction(url: string, request: object, options: CallOptions = {}): Promise<Answer> {
  const headers = { ...options.headers };
  if (options.phase) headers[PHASE_HEADER] = options.phase;
  if (options.params) headers[PARAMS_HEADER] = stringifyJson(options.params).replace(/[^ -~]/g, escapeCharacter);
  const text = stringifyJson(request);
  const response = await fetch(url, { method: "POST", headers, body: text });
  const body = JSON.parse(await response.text());
  const patch = body.patch && parseJson(Buffer.from(body.patch, "base64"));
  const sent = Object(parseJson(text)).object;
  return {
    status: response.status,
    body,
    allowed: body.allowed,
    message: body.message ?? body.status?.message,
    warnings: body.warnings ?? [],
    patch,
    object: patch ? applyPatch(sent, patch) : sent,
  };
}
