import { Option } from "commander";
import * as z from "zod";
import { parseInput } from "#protocol";

const secondsSchema = z
  .string()
  .regex(/^[1-9]\d{0,4}s?$/, "expected a number of seconds, such as 300")
  .transform((text) => Number.parseInt(text, 10));

export function timeoutOption(description: string): Option {
  return new Option("--timeout <seconds>", description).default("300", "300");
}

export function timeoutMsOf({ timeout }: { timeout: string }): number {
  return parseInput(secondsSchema, timeout, "--timeout") * 1000;
}
