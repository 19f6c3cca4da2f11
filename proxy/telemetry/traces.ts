// Loaded only when tracing is on. The OpenTelemetry packages read the other OTEL_* variables themselves.
import {
  defaultTextMapGetter,
  defaultTextMapSetter,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  trace,
} from "@opentelemetry/api";
import { setGlobalErrorHandler, W3CTraceContextPropagator } from "@opentelemetry/core";
import { OTLPTraceExporter as JsonExporter } from "@opentelemetry/exporter-trace-otlp-http";
import { OTLPTraceExporter as ProtobufExporter } from "@opentelemetry/exporter-trace-otlp-proto";
import { defaultResource, detectResources, envDetector, resourceFromAttributes } from "@opentelemetry/resources";
import { BasicTracerProvider, BatchSpanProcessor } from "@opentelemetry/sdk-trace-base";
import type { Logger } from "pino";
import { messageOf } from "#protocol";
import type { Tracer } from "./telemetry.ts";
import type { TraceProtocol } from "./trace-settings.ts";

export function createTracer(protocol: TraceProtocol, log: Logger): Tracer {
  const logLoss = (error: unknown) => log.warn({ error: messageOf(error) }, "spans could not be sent");
  setGlobalErrorHandler(logLoss);
  const provider = new BasicTracerProvider({
    resource: defaultResource()
      .merge(resourceFromAttributes({ "service.name": "faas-admit" }))
      .merge(detectResources({ detectors: [envDetector] })),
    spanProcessors: [new BatchSpanProcessor(protocol === "http/json" ? new JsonExporter() : new ProtobufExporter())],
  });
  const tracer = provider.getTracer("faas-admit");
  const propagator = new W3CTraceContextPropagator();

  return {
    start(phase, incoming) {
      const caller = propagator.extract(ROOT_CONTEXT, incoming, defaultTextMapGetter);
      const review = tracer.startSpan(`POST /${phase}`, { kind: SpanKind.SERVER }, caller);
      return {
        startCall(functionName, startTime) {
          const options = { kind: SpanKind.CLIENT, startTime, attributes: { "faas.invoked_name": functionName } };
          const call = tracer.startSpan(`call ${functionName}`, options, trace.setSpan(caller, review));
          const headers: Record<string, string> = {};
          propagator.inject(trace.setSpan(caller, call), headers, defaultTextMapSetter);
          return {
            headers,
            end(outcome, failure) {
              call.setAttributes({ "admission.outcome": outcome, "error.type": failure });
              if (outcome === "failed") call.setStatus({ code: SpanStatusCode.ERROR });
              call.end();
            },
          };
        },
        end(outcome, uid) {
          review.setAttributes({ "admission.outcome": outcome, "admission.uid": uid });
          if (outcome === "failed" || outcome === "refused") review.setStatus({ code: SpanStatusCode.ERROR });
          review.end();
        },
      };
    },
    shutdown: () => provider.shutdown().catch(logLoss),
  };
}
