import { printable, shorten } from "#protocol";

/** A fixed set, because each is a metric label value. docs/troubleshooting.md has a row for each. */
export const FAILURE_CAUSES = [
  "timeout",
  "unreachable",
  "not-found",
  "not-ready",
  "connection-lost",
  "overloaded",
  "proxy-limit",
  "gateway",
  "function-error",
  "bad-answer",
  "bad-patch",
  "namespace-unknown",
  "cancelled",
] as const;
export type FailureCause = (typeof FAILURE_CAUSES)[number];

/** Why a function gave no verdict. */
export class CallFailure {
  readonly cause: FailureCause;
  /** What went wrong. It follows the function's name in a sentence. */
  readonly what: string;
  readonly advice: string;
  /** Text from the function's own answer. It may repeat a part of the request. */
  readonly quote: string;

  constructor(cause: FailureCause, what: string, advice: string, quote = "") {
    this.cause = cause;
    this.what = what;
    this.advice = advice;
    this.quote = printable(shorten(quote.replace(/\s+/g, " ").trim(), 500));
  }

  /** This failure of a whole pack, as the failure of one of its policies. */
  ofPack(pack: string): CallFailure {
    return new CallFailure(this.cause, `is in the pack "${pack}", which ${this.what}`, this.advice, this.quote);
  }

  withoutQuote(): CallFailure {
    return new CallFailure(this.cause, this.what, this.advice);
  }

  describe(functionName: string): string {
    return `function "${functionName}" ${this.what}${this.quote && ` (${this.quote})`}; ${this.advice}`;
  }
}

export const NO_TIME_LEFT = new CallFailure(
  "timeout",
  "was not called: no time was left",
  "check the functions that run before it",
);

export function notInPack(pack: string): CallFailure {
  const advice = "check its name, or add it to the pack and deploy the pack again";
  return new CallFailure("not-found", `is not in the pack "${pack}"`, advice);
}

export function timedOut(timeoutMs: number): CallFailure {
  const what = `did not answer within ${Math.round(timeoutMs / 10) / 100} s`;
  return new CallFailure("timeout", what, "check its logs, and that it has a ready pod");
}

export const CHECK_ITS_LOGS = "check its logs";
export const CHECK_ITS_PODS = "check that its pods are ready and not restarting";
