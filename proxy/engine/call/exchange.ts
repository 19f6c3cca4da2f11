import type { IncomingHttpHeaders } from "node:http";
import type { Dispatcher } from "undici";
import { inMebibytes } from "#protocol";
import { Body, capacityFor } from "./body.ts";
import type { Budget } from "./budget.ts";
import { failureOfError, failureOfStatus, isLostConnection } from "./diagnose.ts";
import { CallFailure, CHECK_ITS_LOGS, timedOut } from "./failure.ts";

/**
 * A response up to this size does not count towards the limit in flight. Reading an error response stops at this size.
 */
const SMALL_ANSWER_BYTES = 64 * 1024;

export interface Transport {
  keptAlive: Dispatcher;
  /** Opens a connection for each call. */
  fresh: Dispatcher;
  maxAnswerBytes: number;
  answerBytes: Budget;
}

const NO_BODY = new Body(0);

export const CANCELLED = new CallFailure("cancelled", "was cancelled", "the API server stopped waiting");

/** One HTTP call. It ends exactly once, with the body of a 200 response or with a CallFailure. */
export class Exchange implements Dispatcher.DispatchHandler {
  readonly #transport: Transport;
  readonly #request: Dispatcher.DispatchOptions;
  readonly #timer: NodeJS.Timeout;
  #onEnd: ((result: Buffer | CallFailure) => void) | undefined;
  #controller: Dispatcher.DispatchController | undefined;
  #retried = false;
  #status = 0;
  #headers: IncomingHttpHeaders = {};
  #body = NO_BODY;
  #budgeted = 0;

  constructor(
    transport: Transport,
    request: Dispatcher.DispatchOptions,
    timeoutMs: number,
    onEnd: (result: Buffer | CallFailure) => void,
  ) {
    this.#transport = transport;
    this.#request = request;
    this.#onEnd = onEnd;
    this.#timer = setTimeout(() => this.#abort(timedOut(timeoutMs)), timeoutMs);
    transport.keptAlive.dispatch(request, this);
  }

  cancel(): void {
    this.#abort(CANCELLED);
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.#controller = controller;
    if (this.#onEnd === undefined) controller.abort(new Error("the call ended while connecting"));
  }

  onResponseStart(_controller: Dispatcher.DispatchController, status: number, headers: IncomingHttpHeaders): void {
    this.#status = status;
    this.#headers = headers;
    this.#body = new Body(capacityFor(headers["content-length"], this.#transport.maxAnswerBytes));
  }

  onResponseData(_controller: Dispatcher.DispatchController, chunk: Buffer): void {
    const { maxAnswerBytes, answerBytes } = this.#transport;
    if (this.#onEnd === undefined) return;
    if (this.#body.size + chunk.length > maxAnswerBytes) {
      const what = `answered past the limit of ${inMebibytes(maxAnswerBytes)}`;
      this.#abort(new CallFailure("bad-answer", what, CHECK_ITS_LOGS));
      return;
    }
    this.#body.add(chunk);
    if (this.#body.size <= SMALL_ANSWER_BYTES) return;
    if (this.#status !== 200) {
      this.#abort(this.#failureOfStatus());
    } else if (answerBytes.take(chunk.length)) {
      this.#budgeted += chunk.length;
    } else {
      const what = `answered while other answers filled the limit of ${inMebibytes(answerBytes.limit)} in flight`;
      this.#abort(new CallFailure("proxy-limit", what, "check for a function that sends huge answers"));
    }
  }

  onResponseEnd(): void {
    this.#end(this.#status === 200 ? this.#body.bytes : this.#failureOfStatus());
  }

  onResponseError(_controller: Dispatcher.DispatchController, error: Error): void {
    if (this.#onEnd === undefined) return;
    this.#controller = undefined;
    const answerBegan = this.#status !== 0;
    // The server may have closed an idle connection just as we wrote to it. Retry on a new connection, because the
    // others in the pool may be just as stale.
    if (!answerBegan && !this.#retried && isLostConnection(error)) {
      this.#retried = true;
      this.#transport.fresh.dispatch(this.#request, this);
    } else {
      this.#end(failureOfError(error, String(this.#request.origin), answerBegan));
    }
  }

  #failureOfStatus(): CallFailure {
    const body = this.#body.bytes.toString();
    return failureOfStatus(this.#status, body, String(this.#headers["x-openfaas-internal"] ?? ""));
  }

  #abort(failure: CallFailure): void {
    if (this.#onEnd === undefined) return;
    this.#end(failure);
    this.#controller?.abort(new Error(failure.cause));
  }

  #end(result: Buffer | CallFailure): void {
    const onEnd = this.#onEnd;
    if (onEnd === undefined) return;
    this.#onEnd = undefined;
    clearTimeout(this.#timer);
    this.#transport.answerBytes.give(this.#budgeted);
    this.#body = NO_BODY;
    onEnd(result);
  }
}
