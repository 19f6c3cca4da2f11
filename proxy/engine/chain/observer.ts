import type { ConversionRoute, Route } from "../routes/route.ts";
import type { Admission } from "./admission.ts";
import type { Conversion, Converted } from "./conversion.ts";
import type { PolicyResult } from "./result.ts";

export interface FinishedCall {
  admission: Admission;
  result: PolicyResult;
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

export interface CallSpan {
  /** These continue the trace in the function. */
  headers: Record<string, string>;
  /** `failure` is a cause, and never a function's own text. */
  end(outcome: string, failure?: string): void;
}

/** The trace that a review belongs to. */
export interface Trace {
  /** `startTime` is on the clock of `performance.now()`. By default it is now. */
  startCall(functionName: string, startTime?: number): CallSpan;
}
