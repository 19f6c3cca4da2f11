// The server's own variables.
import * as z from "zod";
import { parseInput } from "../protocol/parse-input.ts";
import { LOG_LEVELS } from "./log.ts";

function numberFrom(pattern: RegExp, least: number, most: number, expected: string) {
  const message = `expected ${expected} from ${least} to ${most}`;
  return z
    .string()
    .refine((text) => pattern.test(text) && Number(text) >= least && Number(text) <= most, message)
    .transform(Number);
}

const integer = (least: number, most: number) => numberFrom(/^\d+$/, least, most, "an integer");
const seconds = (least: number) => numberFrom(/^\d*\.?\d+$/, least, 3600, "a number of seconds");

const configSchema = z.object({
  PORT: integer(0, 65535).default(8080),
  BIND_ADDRESS: z.string().optional(),
  LOG_LEVEL: z.enum(LOG_LEVELS).default("info"),
  SHUTDOWN_DELAY_SECONDS: seconds(0).default(5),
  // No webhook can be given longer than this.
  CALL_TIMEOUT_SECONDS: seconds(0.001).default(30),
  MAX_CALLS_IN_FLIGHT: integer(1, 1_000_000).default(1000),
  HEALTH_LOCK_FILE: z.string().optional(),
  LOOKUP_KUBECONFIG: z.string().optional(),
  LOOKUP_MAX_AGE_SECONDS: seconds(2).optional(),
  LOOKUP_CACHE_MIB: integer(1, 1_000_000).default(64),
});
export type Config = z.output<typeof configSchema>;

export const SERVER_VARIABLES = Object.keys(configSchema.shape);

/** An empty variable counts as unset, because a stack file turns an unset variable into an empty one. */
export function readConfig(environment: NodeJS.ProcessEnv): Config {
  const variables = Object.fromEntries(SERVER_VARIABLES.map((name) => [name, environment[name] || undefined]));
  return parseInput(configSchema, variables, "bad setting");
}
