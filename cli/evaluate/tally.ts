import { CHANGES } from "../baseline/comparison.ts";
import { EXIT } from "../terminal/output.ts";
import { counted } from "../terminal/text.ts";
import type { Evaluated } from "./evaluated.ts";

export class Tally {
  readonly #counts = { allowed: 0, denied: 0, failed: 0, changed: 0, unrouted: 0 };
  /** Undefined where there is no baseline. */
  #changes: Record<keyof typeof CHANGES, number> | undefined;

  add({ outcome, patch, isRouted, comparison }: Evaluated): void {
    this.#counts[outcome]++;
    if (outcome === "allowed" && patch.length > 0) this.#counts.changed++;
    if (outcome === "allowed" && !isRouted) this.#counts.unrouted++;
    if (comparison === undefined) return;
    this.#changes ??= { newlyDenied: 0, newlyAllowed: 0, differentlyMutated: 0 };
    if (comparison.change) this.#changes[comparison.change]++;
  }

  get exitCode(): number {
    if (this.#counts.failed > 0) return EXIT.couldNotRun;
    return (this.#changes?.newlyDenied ?? this.#counts.denied) > 0 ? EXIT.refused : EXIT.passed;
  }

  /** "5 objects: 3 allowed (1 changed), 2 denied". */
  toString(): string {
    const { allowed, denied, failed, changed, unrouted } = this.#counts;
    const details = [changed > 0 && `${changed} changed`, unrouted > 0 && `${unrouted} with no route`].filter(Boolean);
    const parts = [`${allowed} allowed${details.length > 0 ? ` (${details.join(", ")})` : ""}`, `${denied} denied`];
    if (failed > 0) parts.push(`${failed} could not be evaluated`);
    return `${counted(allowed + denied + failed, "object")}: ${parts.join(", ")}${this.#changesText()}`;
  }

  #changesText(): string {
    if (this.#changes === undefined) return "";
    const { newlyDenied, newlyAllowed, differentlyMutated } = this.#changes;
    const parts = [
      `${newlyDenied} ${CHANGES.newlyDenied}`,
      `${newlyAllowed} ${CHANGES.newlyAllowed}`,
      `${differentlyMutated} ${CHANGES.differentlyMutated}`,
    ];
    return `. Since the baseline: ${parts.join(", ")}`;
  }
}
