import { type AdmissionPhase, createPatch, type PatchOperation, shorten } from "#protocol";
import { Caller } from "../call/caller.ts";
import { exemptionFor } from "../routes/exemptions.ts";
import { selects } from "../routes/label-selector.ts";
import type { Route } from "../routes/route.ts";
import type { RouteTable } from "../routes/table.ts";
import { type Admission, objectOf } from "./admission.ts";
import { Authorship } from "./authorship.ts";
import { Dispatcher } from "./dispatcher.ts";
import type { Observer, Trace } from "./observer.ts";
import { type Verdict, VerdictBuilder } from "./verdict.ts";

const SHADOW_TIMEOUT_MS = 10_000;

/** An audit event is one line of a log. */
const MAX_AUDITED_PATHS_LENGTH = 2000;

interface Run {
  routes: Route[];
  caller: Caller;
  trace: Trace | undefined;
  verdict: VerdictBuilder;
  /** Shadow routes, each with the request as it stood at the route's turn. */
  shadows: { route: Route; admission: Admission }[];
}

/** Runs a request past the functions that the routes choose. Everything that gives a verdict does so through this. */
export class Chain {
  readonly #dispatcher: Dispatcher;

  constructor(observer?: Observer) {
    this.#dispatcher = new Dispatcher(observer);
  }

  async run(
    phase: AdmissionPhase,
    table: RouteTable,
    admission: Admission,
    caller: Caller,
    trace?: Trace,
  ): Promise<Verdict> {
    const routes = table.routesIn(phase, admission.target, admission.namespace);
    const run: Run = { routes, caller, trace, verdict: new VerdictBuilder(admission), shadows: [] };
    const verdict = await (phase === "mutate" ? this.#mutate(admission, run) : this.#validate(admission, run));
    for (const shadow of run.shadows) {
      const timeoutMs = SHADOW_TIMEOUT_MS;
      void this.#dispatcher.askInShadow({ ...shadow, phase, caller: new Caller(timeoutMs), timeoutMs, trace });
    }
    return verdict;
  }

  close(): Promise<void> {
    return this.#dispatcher.close();
  }

  async #validate(admission: Admission, run: Run): Promise<Verdict> {
    const { routes, caller, trace, verdict } = run;
    const timeoutMs = caller.remainingMs;
    const asked = routes
      .filter((route) => takesPart(route, admission, run))
      .map((route) => this.#dispatcher.ask({ phase: "validate", route, admission, caller, timeoutMs, trace }));
    for (const { route, result } of await Promise.all(asked)) verdict.add(route, result);
    return verdict.finish();
  }

  async #mutate(original: Admission, run: Run): Promise<Verdict> {
    const { routes, caller, trace, verdict } = run;
    const authorship = new Authorship();
    const patches: PatchOperation[][] = [];
    let admission = original;
    // A failure does not end the chain, since a later function's denial stands even if the webhook fails open.
    for (const [index, route] of routes.entries()) {
      if (verdict.isDenied) break;
      if (!takesPart(route, admission, run)) continue;
      const timeoutMs = timeFor(route, routes.slice(index + 1), caller);
      const question = { route, admission, caller, timeoutMs, trace };
      const { result, change } = await this.#dispatcher.ask({ phase: "mutate", ...question });
      verdict.add(route, result);
      if (change === undefined) continue;

      admission = change.admission;
      patches.push(change.patch);
      const paths = change.patch.map(({ path }) => path).join(", ");
      verdict.audit("mutated", `${route.function}: ${shorten(paths, MAX_AUDITED_PATHS_LENGTH)}`);
      for (const [other, path] of authorship.record(route.function, change.patch)) {
        verdict.warn(`${route.function} overwrote a change by ${other} at ${path}`);
      }
    }
    return verdict.finish(
      admission,
      patches.length > 1 ? createPatch(objectOf(original), objectOf(admission)) : patches[0],
    );
  }
}

/** Whether the verdict waits for this route. One that is exempted or in shadow is noted in `run` instead. */
function takesPart(route: Route, admission: Admission, { verdict, shadows }: Run): boolean {
  if (route.objectSelector && !selects(route.objectSelector, admission.labelSets)) return false;
  const exemption = exemptionFor(route.exemptions, admission);
  if (route.mode === "shadow") {
    if (!exemption) shadows.push({ route, admission });
    return false;
  }
  if (exemption) verdict.exempt(route, exemption);
  return !exemption;
}

/** A mutator that may be skipped gets only its share, or its hang would fail the ones after it and stop the write. */
function timeFor(route: Route, later: Route[], caller: Caller): number {
  const waiting = route.failurePolicy === "Ignore" ? later.filter(({ mode }) => mode !== "shadow").length : 0;
  return caller.remainingMs / (waiting + 1);
}
