import { type AdmissionPhase, selects } from "#protocol";
import type { Caller } from "../call/caller.ts";
import { CallFailure } from "../call/failure.ts";
import { exemptionFor } from "../routes/exemptions.ts";
import type { Route } from "../routes/route.ts";
import type { RouteTable } from "../routes/table.ts";
import type { Admission } from "./admission.ts";
import { Authorship } from "./authorship.ts";
import { type Dispatch, Dispatcher, mayShareCall, type Received } from "./dispatcher.ts";
import { hasNamespaceSelector, type NamespaceSource, routesSelecting } from "./namespace-selector.ts";
import type { Observer, Trace } from "./observer.ts";
import { RequestState } from "./request-state.ts";
import { deniesWrite, exemptResult, type PolicyResult } from "./result.ts";
import type { Turn } from "./send.ts";
import { type ShadowCall, Shadows } from "./shadows.ts";
import { type Verdict, verdictOf } from "./verdict.ts";

export interface ChainOptions {
  observer?: Observer;
  /** Without it, a route that has a `namespaceSelector` fails. */
  namespaces?: NamespaceSource;
  /** Waits for shadow routes too, and adds their results to the verdict's. They still decide nothing. */
  reportsShadows?: boolean;
}

interface Run extends Dispatch {
  routes: Route[];
  results: Map<Route, PolicyResult>;
  shadows: ShadowCall[];
}

/** Runs a request through the functions that the routes choose. Everything that gives a verdict uses this. */
export class Chain {
  readonly #dispatcher: Dispatcher;
  readonly #shadows: Shadows | undefined;
  readonly #namespaces: NamespaceSource | undefined;

  constructor({ observer, namespaces, reportsShadows }: ChainOptions = {}) {
    this.#namespaces = namespaces;
    this.#dispatcher = new Dispatcher(observer);
    this.#shadows = reportsShadows ? undefined : new Shadows(observer);
  }

  async run(
    phase: AdmissionPhase,
    table: RouteTable,
    admission: Admission,
    caller: Caller,
    trace?: Trace,
  ): Promise<Verdict> {
    let routes = table.routesIn(phase, admission.target, admission.namespace);
    if (routes.some(hasNamespaceSelector)) routes = await routesSelecting(routes, admission, this.#namespaces, caller);
    const run: Run = { phase, caller, trace, routes, results: new Map(), shadows: [] };
    const original = new RequestState(admission);
    let state = original;
    if (phase === "mutate") {
      state = await this.#mutate(original, run);
    } else {
      const validators = routes.filter((route) => takesPart(route, original, run));
      record(await this.#dispatcher.askAll(validators, original, run), run);
    }
    for (const shadow of run.shadows) {
      if (this.#shadows) void this.#shadows.askLater(shadow, run);
      else record(await this.#dispatcher.askAll(shadow.routes, shadow.state, run), run);
    }
    // Most of many routes may have no result, because their selectors do not match.
    const results = [...run.results.values()].sort((a, b) => routes.indexOf(a.route) - routes.indexOf(b.route));
    return verdictOf(results, original, state);
  }

  async close(): Promise<void> {
    await Promise.all([this.#dispatcher.close(), this.#shadows?.close()]);
  }

  async #mutate(original: RequestState, run: Run): Promise<RequestState> {
    const authorship = new Authorship();
    let state = original;
    /** The replies of the last call. A pack answers for several mutators at once. */
    let replies: Received[] = [];
    // A failure does not end the chain, because a later function's denial holds even if the webhook fails open.
    for (const [index, route] of run.routes.entries()) {
      if (!takesPart(route, state, run)) continue;
      if (replies[0]?.route !== route)
        replies = await this.#dispatcher.send(turnsFrom(route, index, state, run), state, run);
      const received = replies.shift();
      if (received === undefined) throw new Error(`the call to ${route.function} gave no reply`);

      const [result, next] = this.#dispatcher.resolve(received, state, run);
      run.results.set(route, result);
      if (deniesWrite(result)) break;
      // The pack went on from an answer that is refused here, so the mutators after this one must be asked again.
      if (result.failure && !(received.body instanceof CallFailure)) replies = [];
      if (result.patch) result.overwrote = authorship.record(route.function, result.patch);
      state = next;
    }
    return state;
  }
}

function record(results: PolicyResult[], run: Run): void {
  for (const result of results) run.results.set(result.route, result);
}

/** Whether the verdict waits for this route. A route that is exempt or in shadow mode is noted in `run` instead. */
function takesPart(route: Route, state: RequestState, { phase, results, shadows }: Run): boolean {
  if (route.objectSelector && !selects(route.objectSelector, state.labelSets)) return false;
  const exemption = exemptionFor(route.exemptions, state.admission);
  if (route.mode !== "shadow") {
    if (exemption) results.set(route, exemptResult(route, phase, exemption));
    return !exemption;
  }
  if (exemption) return false;
  // No shadow mutator may see another's edits, so each is asked in a call of its own.
  const together = phase === "validate" ? shadows[0] : undefined;
  if (together) together.routes.push(route);
  else shadows.push({ routes: [route], state });
  return false;
}

/** The mutator at `index`, and those directly after it that can share its call. */
function turnsFrom(first: Route, index: number, state: RequestState, { routes }: Run): [Turn, ...Turn[]] {
  const later = routes.slice(index + 1).filter(({ mode }) => mode !== "shadow");
  // A mutator that fails open gets only its share of the time. Otherwise its hang would fail the mutators after it.
  const turnOf = (route: Route, waiting: number) => ({
    route,
    shares: route.failurePolicy === "Ignore" ? waiting + 1 : 1,
  });
  const turns: [Turn, ...Turn[]] = [turnOf(first, later.length)];
  for (const [position, route] of later.entries()) {
    if (exemptionFor(route.exemptions, state.admission)) continue;
    if (!mayShareCall(first, route, "mutate", state)) break;
    turns.push(turnOf(route, later.length - position - 1));
  }
  return turns;
}
