import { printable, shorten } from "#protocol";

/** A fixed set, because each is a metric label value. docs/troubleshooting.md has a row for each. */
export type FailureCause =
  | "timeout"
  | "unreachable"
  | "not-found"
  | "not-ready"
  | "connection-lost"
  | "overloaded"
  | "proxy-limit"
  | "gateway"
  | "function-error"
  | "bad-answer"
  | "bad-patch"
  | "cancelled";

/** Why a function gave no verdict. */
export class CallFailure {
  readonly cause: FailureCause;
  readonly #what: string;
  readonly #advice: string;
  readonly #quote: string;

  /** `quote` is text from the function's response. It may repeat parts of the request, including a Secret's values. */
  constructor(cause: FailureCause, what: string, advice: string, quote = "") {
    this.cause = cause;
    this.#what = what;
    this.#advice = advice;
    this.#quote = printable(shorten(quote.replace(/\s+/g, " ").trim(), 500));
  }

  describe(functionName: string, { withQuote = true } = {}): string {
    const quote = withQuote && this.#quote !== "" ? ` (${this.#quote})` : "";
    return `function "${functionName}" ${this.#what}${quote}; ${this.#advice}`;
  }
}

export const CHECK_ITS_LOGS = "check its logs";
export const CHECK_ITS_PODS = "check that its pods are ready and not restarting";
