import * as z from "zod";
import { type Environment, readVariables } from "#engine";

const protocolSchema = z.enum(["http/protobuf", "http/json"]);
export type TraceProtocol = z.output<typeof protocolSchema>;

/**
 * The protocol for sending spans, or undefined if tracing is off. Setting an endpoint or the exporter turns tracing on.
 */
export function readTraceProtocol(environment: Environment): TraceProtocol | undefined {
  const { OTEL_SDK_DISABLED, OTEL_TRACES_EXPORTER, OTEL_EXPORTER_OTLP_ENDPOINT, OTEL_EXPORTER_OTLP_TRACES_ENDPOINT } =
    environment;
  if (OTEL_SDK_DISABLED?.toLowerCase() === "true" || OTEL_TRACES_EXPORTER === "none") return undefined;
  if (!OTEL_TRACES_EXPORTER && !OTEL_EXPORTER_OTLP_ENDPOINT && !OTEL_EXPORTER_OTLP_TRACES_ENDPOINT) return undefined;

  const endpoint = z.url({ protocol: /^https?$/, error: "expected an http or https URL" }).optional();
  const variables = readVariables(
    {
      OTEL_TRACES_EXPORTER: z.enum(["otlp", "none"]).optional(),
      OTEL_EXPORTER_OTLP_ENDPOINT: endpoint,
      OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: endpoint,
      OTEL_EXPORTER_OTLP_TRACES_PROTOCOL: protocolSchema.optional(),
      // The general protocol may be meant for metrics or logs, so it is checked only if no protocol is set for traces.
      OTEL_EXPORTER_OTLP_PROTOCOL: environment.OTEL_EXPORTER_OTLP_TRACES_PROTOCOL
        ? protocolSchema.optional().catch(undefined)
        : protocolSchema.optional(),
    },
    environment,
  );
  return variables.OTEL_EXPORTER_OTLP_TRACES_PROTOCOL ?? variables.OTEL_EXPORTER_OTLP_PROTOCOL ?? "http/protobuf";
}
