import type { AdmissionPhase, AdmissionResponse } from "#protocol";
import type { CallFailure } from "../call/failure.ts";
import type { ConversionRoute, Route } from "../routes/route.ts";
import type { Admission } from "./admission.ts";
import type { Conversion, Converted } from "./conversion.ts";

export interface FinishedCall {
  phase: AdmissionPhase;
  route: Route;
  admission: Admission;
  result: AdmissionResponse | CallFailure;
  seconds: number;
}

export interface FinishedConversion {
  route: ConversionRoute;
  conversion: Conversion;
  result: Converted;
  seconds: number;
}

/** How logs and metrics learn what the chain does. */
export interface Observer {
  callFinished(call: FinishedCall): void;
  conversionFinished(call: FinishedConversion): void;
  shadowDropped(route: Route): void;
}

/** The trace that a review belongs to. */
export interface Trace {
  /** `headers` continue the trace in the function. `failure` is a cause, and never a function's own text. */
  startCall(functionName: string): { headers: Record<string, string>; end(outcome: string, failure?: string): void };
}
