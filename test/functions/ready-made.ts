// The functions of stack.yaml, each as a real process.
import { afterAll } from "vitest";
import { readReadyMade } from "../../cli/local/catalogue.ts";
import { type CallOptions, type RunningFunction, startFunction } from "../support/functions.ts";

export const STACK = await readReadyMade();

const running = new Map<string, Promise<RunningFunction>>();

afterAll(() => Promise.all([...running.values()].map(async (started) => (await started).stop())));

/** Starts a function as stack.yaml describes it, once for a test file. */
export function readyMade(name: string): Promise<RunningFunction> {
  const started = running.get(name) ?? startFunction(name, STACK.find((entry) => entry.name === name)?.environment);
  running.set(name, started);
  return started;
}

export async function ask(name: string, request: object, params?: CallOptions["params"]) {
  return (await readyMade(name)).call(request, { params });
}
