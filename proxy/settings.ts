import * as z from "zod";
import { type Environment, readVariables } from "#engine";
import { InputError } from "#protocol";
import { readClusterSettings } from "./controller/settings.ts";
import { LOG_LEVELS } from "./telemetry/log.ts";
import { readTraceProtocol } from "./telemetry/trace-settings.ts";

const EXPECTED_PORT = "expected a port from 0 to 65535";
export const portSchema = z
  .string()
  .regex(/^\d+$/, EXPECTED_PORT)
  .transform(Number)
  .refine((port) => port <= 65_535, EXPECTED_PORT);

const secondsSchema = z
  .string()
  .regex(/^\d{1,3}(\.\d+)?$/, "expected a number of seconds below 1000")
  .transform(Number);

export type Settings = ReturnType<typeof readSettings>;

/**
 * Throws an InputError that names the invalid variable. The variables that define routes are read in engine/routes/.
 */
export function readSettings(environment: Environment) {
  const variables = readVariables(
    {
      BIND_ADDRESS: z.string().optional(),
      PORT: portSchema.default(8443),
      METRICS_PORT: portSchema.default(9090),
      TLS_CERT_FILE: z.string().optional(),
      TLS_KEY_FILE: z.string().optional(),
      CLIENT_CA_FILE: z.string().optional(),
      LOG_LEVEL: z.enum(LOG_LEVELS).default("info"),
      WAIT_FOR_PACK: z.enum(["true", "false"]).default("false"),
      SHUTDOWN_DELAY_SECONDS: secondsSchema.default(5),
    },
    environment,
  );
  return {
    environment,
    bindAddress: variables.BIND_ADDRESS,
    port: variables.PORT,
    metricsPort: variables.METRICS_PORT,
    certificateFiles: certificateFilesOf(variables.TLS_CERT_FILE, variables.TLS_KEY_FILE),
    clientCaFile: variables.CLIENT_CA_FILE,
    cluster: readClusterSettings(environment),
    logLevel: variables.LOG_LEVEL,
    waitsForPack: variables.WAIT_FOR_PACK === "true",
    shutdownDelayMs: variables.SHUTDOWN_DELAY_SECONDS * 1000,
    traceProtocol: readTraceProtocol(environment),
  };
}

function certificateFilesOf(cert: string | undefined, key: string | undefined) {
  if (cert !== undefined && key !== undefined) return { cert, key };
  if (cert === undefined && key === undefined) return undefined;
  const [missing, given] = cert === undefined ? ["TLS_CERT_FILE", "TLS_KEY_FILE"] : ["TLS_KEY_FILE", "TLS_CERT_FILE"];
  throw new InputError(`bad setting: ${missing}: found nothing, expected a file, since ${given} is set`);
}
