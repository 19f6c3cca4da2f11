import type { Gap } from "#engine";
import { note } from "../terminal/output.ts";

export function noteCoverageGaps(gaps: Gap[]): void {
  for (const { message, fix } of gaps) note(`warning: ${message}\n  fix: ${fix}`);
}
