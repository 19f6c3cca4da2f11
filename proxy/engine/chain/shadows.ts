import { setImmediate } from "node:timers/promises";
import { Budget } from "../call/budget.ts";
import { Caller } from "../call/caller.ts";
import { SHADOW_LIMITS } from "../limits.ts";
import type { Route } from "../routes/route.ts";
import { type Dispatch, Dispatcher } from "./dispatcher.ts";
import type { Observer } from "./observer.ts";
import type { RequestState } from "./request-state.ts";

const TIMEOUT_MS = 10_000;

/** Shadow routes that are asked together, with the request as it stood at their turn. */
export interface ShadowCall {
  routes: Route[];
  state: RequestState;
}

/** Runs shadow routes after the real answer has gone out. Their results are only logged and counted. */
export class Shadows {
  readonly #observer: Observer | undefined;
  /** With a dispatcher of their own, shadow calls do not count against a function's limit of real calls. */
  readonly #dispatcher: Dispatcher;
  readonly #calls = new Budget(SHADOW_LIMITS.calls);
  readonly #bytes = new Budget(SHADOW_LIMITS.bytes);

  constructor(observer?: Observer) {
    this.#observer = observer;
    this.#dispatcher = new Dispatcher(observer);
  }

  /** If too many shadow calls are in flight, these routes are not asked. */
  async askLater({ routes, state }: ShadowCall, { phase, trace }: Dispatch): Promise<void> {
    const size = state.sizeBound;
    const admitted = routes.filter((route) => {
      const hasRoom = this.#calls.used < this.#calls.limit && this.#bytes.take(size) && this.#calls.take(1);
      if (!hasRoom) this.#observer?.shadowDropped(route);
      return hasRoom;
    });
    try {
      await setImmediate();
      await this.#dispatcher.askAll(admitted, state, { phase, trace, caller: new Caller(TIMEOUT_MS) });
    } finally {
      this.#calls.give(admitted.length);
      this.#bytes.give(admitted.length * size);
    }
  }

  close(): Promise<void> {
    return this.#dispatcher.close();
  }
}
