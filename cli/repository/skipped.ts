// What `check` leaves out of a folder. Nothing is left out without a word.
import { join } from "node:path";
import { note } from "../terminal/output.ts";
import { counted } from "../terminal/text.ts";

const REASONS = {
  excluded: "matched by --exclude",
  hidden: "hidden",
  ignored: "ignored by Git",
  packages: "node_modules",
  link: "linked to a folder",
  other: "with no manifest",
  templates: "with Helm templates",
  empty: "with nothing to render",
  kustomize: "with Kustomize patches or settings",
};

export type SkipReason = keyof typeof REASONS;

export class Skipped {
  readonly #paths = new Map<string, SkipReason>();

  add(path: string, reason: SkipReason): void {
    this.#paths.set(path, reason);
  }

  /** For a path that the user names, beside a folder that contains it. */
  remove(path: string): void {
    this.#paths.delete(join(path, "."));
  }

  report({ verbose, render }: { verbose?: boolean; render?: boolean }): void {
    if (this.#paths.size === 0) return;
    if (verbose) for (const [path, reason] of this.#paths) note(`${path}: skipped (${REASONS[reason]})`);
    const reasons = [...this.#paths.values()];
    const counts = Object.entries(REASONS).flatMap(([reason, text]) => {
      const count = reasons.filter((other) => other === reason).length;
      return count > 0 ? `${count} ${text}` : [];
    });
    const advice = verbose ? "" : " To list them, run check with --verbose.";
    note(`Skipped ${counted(reasons.length, "path")}: ${counts.join(", ")}.${advice}`);
    if (!render && (reasons.includes("templates") || reasons.includes("kustomize"))) {
      note("To check what the charts and overlays produce, run check with --render.");
    }
  }
}
