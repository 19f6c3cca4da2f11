// The functions of stack.yaml, each as a real process.
import { afterAll } from "vitest";
import { readReadyMade } from "../../cli/local/catalogue.ts";
import { type CallOptions, type RunningFunction, startFunction } from "../support/functions.ts";
import { makeKey } from "../support/registry/signing.ts";

export const STACK = await readReadyMade();

/** The settings that have no default. */
const REQUIRED = { "verify-images": { IMAGES: "r.invalid/*", KEYS: makeKey().pem } };

const running = new Map<string, Promise<RunningFunction>>();

afterAll(() => Promise.all([...running.values()].map(async (started) => (await started).stop())));

/** Starts a function as stack.yaml describes it, once for a test file. */
export function readyMade(name: string): Promise<RunningFunction> {
  const environment = STACK.find((entry) => entry.name === name)?.environment;
  const started = running.get(name) ?? startFunction(name, { ...environment, ...REQUIRED[name] });
  running.set(name, started);
  return started;
}

export async function ask(name: string, request: object, params?: CallOptions["params"]) {
  return (await readyMade(name)).call(request, { params });
}
