// Every label's value comes from a fixed set or from the routes, so traffic cannot add series.
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Budget, FailureCause, Mode } from "#engine";
import type { Phase } from "#protocol";

const buckets = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

type InFlight = Record<string, { requests: Budget; bytes: Budget }>;

export class Metrics {
  readonly registry = new Registry();
  readonly #reviews = this.#counter("reviews_total", "Reviews answered.", ["phase", "outcome"]);
  readonly #reviewSeconds = this.#histogram("review_duration_seconds", "Time to answer a review.", [
    "phase",
    "outcome",
  ]);
  readonly #calls = this.#counter("function_calls_total", "Calls to functions, in every mode.", [
    "function",
    "phase",
    "mode",
    "outcome",
  ]);
  readonly #callSeconds = this.#histogram("function_duration_seconds", "Time that a call took.", ["function"]);
  readonly #failures = this.#counter("function_failures_total", "Calls that gave no verdict.", ["function", "cause"]);
  readonly #shadowsDropped = this.#counter("shadow_calls_dropped_total", "Shadow calls that were skipped.", [
    "function",
  ]);
  readonly #reloads = this.#counter("route_reloads_total", "Changes to the routes file.", ["outcome"]);
  readonly #routesFileValid = this.#gauge(
    "routes_file_valid",
    "0 while the routes file is invalid and the last valid routes are in use.",
  );
  readonly #certificateExpiry = this.#gauge(
    "certificate_expiry_timestamp_seconds",
    "When the serving certificate expires; 0 until there is one.",
  );
  readonly #stepFailing = new Gauge({
    ...this.#named("reconcile_failing", "1 while a step of reconciling the certificate or the webhooks fails."),
    labelNames: ["step"],
  });
  /** Users' alerts and dashboards may use this name. */
  readonly #stepFailingByOldName = new Gauge({
    ...this.#named("housekeeping_failing", "The older name of faas_admit_reconcile_failing."),
    labelNames: ["chore"],
  });
  readonly #registered = this.#gauge(
    "registered",
    "1 on the replica that holds the Lease, while the webhooks match the routes.",
  );

  constructor() {
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
    this.#routesFileValid.set(1);
    // A proxy that does not register itself must report no value, because 0 fires an alert.
    this.#registered.remove();
    // Start these counters at 0. If a counter first appears at 1, Prometheus's rate() misses that event.
    for (const outcome of ["applied", "refused"]) this.#reloads.inc({ outcome }, 0);
    for (const phase of ["validate", "mutate", "convert"]) {
      for (const outcome of ["failed", "refused"]) this.#reviews.inc({ phase, outcome }, 0);
    }
  }

  countReview(phase: Phase, outcome: string, seconds: number): void {
    const labels = { phase, outcome };
    this.#reviews.inc(labels);
    this.#reviewSeconds.observe(labels, seconds);
  }

  countCall(labels: { function: string; phase: Phase; mode: Mode; outcome: string }, seconds: number): void {
    this.#calls.inc(labels);
    this.#callSeconds.observe({ function: labels.function }, seconds);
  }

  countFailure(functionName: string, cause: FailureCause): void {
    this.#failures.inc({ function: functionName, cause });
  }

  countDroppedShadow(functionName: string): void {
    this.#shadowsDropped.inc({ function: functionName });
  }

  countReload(outcome: "applied" | "refused"): void {
    this.#reloads.inc({ outcome });
    this.#routesFileValid.set(outcome === "applied" ? 1 : 0);
  }

  setCertificateExpiry(expires: Date): void {
    this.#certificateExpiry.set(expires.getTime() / 1000);
  }

  setRegistered(isRegistered: boolean): void {
    this.#registered.set(Number(isRegistered));
  }

  setStepFailing(step: string, isFailing: boolean): void {
    this.#stepFailing.set({ step }, Number(isFailing));
    this.#stepFailingByOldName.set({ chore: step }, Number(isFailing));
  }

  /** These gauges are read only when Prometheus scrapes, so they add no work to a request. */
  watchInFlight(traffic: InFlight): void {
    for (const unit of ["requests", "bytes"] as const) {
      new Gauge({
        ...this.#named(`in_flight_${unit}`, `The ${unit} that have been received and not yet answered.`),
        labelNames: ["traffic"],
        collect() {
          for (const [name, budgets] of Object.entries(traffic)) this.set({ traffic: name }, budgets[unit].used);
        },
      });
    }
  }

  #named(name: string, help: string) {
    return { name: `faas_admit_${name}`, help, registers: [this.registry] };
  }

  #counter<Label extends string>(name: string, help: string, labelNames: Label[]): Counter<Label> {
    return new Counter({ ...this.#named(name, help), labelNames });
  }

  #histogram<Label extends string>(name: string, help: string, labelNames: Label[]): Histogram<Label> {
    return new Histogram({ ...this.#named(name, help), labelNames, buckets });
  }

  #gauge(name: string, help: string): Gauge {
    return new Gauge(this.#named(name, help));
  }
}
