// Compares each object's results with those of an earlier run.
import { isDeepStrictEqual } from "node:util";
import { deniesWrite, failsWrite } from "#engine";
import type { Violation } from "#protocol";
import type { Comparison, Evaluated } from "../evaluate/evaluated.ts";
import { objectKey, violationKey } from "../evaluate/keys.ts";
import { identityOf } from "../evaluate/report.ts";
import { type BaselineRecord, readBaseline } from "./read.ts";

export async function openBaseline(path: string): Promise<Baseline> {
  return new Baseline(await readBaseline(path));
}

export class Baseline {
  readonly #records = new Map<string, BaselineRecord[]>();

  constructor(records: BaselineRecord[]) {
    for (const record of records) {
      const key = objectKey(record);
      this.#records.set(key, this.#records.get(key) ?? []);
      this.#records.get(key)?.push(record);
    }
  }

  /**
   * Objects that share a name, as in two overlays, must be given together. Each record is used once, and the closest
   * pairs are made first, so the order of the objects does not matter.
   */
  compare<Item extends Evaluated>(items: Item[]): Item[] {
    const comparisons = new Map<Item, Comparison>();
    for (const isCloseEnough of [isIdentical, hasNothingNew, () => true]) {
      for (const item of items.filter((one) => !comparisons.has(one))) {
        const records = this.#records.get(objectKey(identityOf(item))) ?? [];
        const at = records.findIndex((record) => isCloseEnough(item, record));
        if (at !== -1) comparisons.set(item, comparisonOf(item, records.splice(at, 1)[0]));
      }
    }
    return items.map((item) => ({
      ...item,
      comparison: comparisons.get(item) ?? comparisonOf(item, undefined),
      // A known denial must not hide that another policy could not look for new violations.
      ...(item.results.some(failsWrite) && { outcome: "failed" }),
    }));
  }
}

function isIdentical(evaluated: Evaluated, record: BaselineRecord): boolean {
  const { change, known } = comparisonOf(evaluated, record);
  return change === undefined && known.size === (record.results ? keysOf(record).length : known.size);
}

function hasNothingNew(evaluated: Evaluated, record: BaselineRecord): boolean {
  return evaluated.outcome === "denied" && comparisonOf(evaluated, record).change === undefined;
}

function keysOf({ results = [] }: BaselineRecord): string[] {
  return results
    .filter(({ mode }) => mode === "enforce")
    .flatMap(({ policy, violations }) => violations.map((violation) => violationKey(policy, violation)));
}

function comparisonOf({ outcome, results, patch }: Evaluated, record: BaselineRecord | undefined): Comparison {
  const unused = record ? keysOf(record) : [];
  const known = new Set<Violation>();
  const denials = results.filter(deniesWrite);
  for (const { route, violations } of denials) {
    for (const violation of violations) {
      const at = unused.indexOf(violationKey(route.function, violation));
      if (at !== -1) unused.splice(at, 1);
      if (at !== -1 || isInMessage(record, route.function, violation)) known.add(violation);
    }
  }

  const comparison = { known, earlierPatch: record?.patch ?? [] };
  if (denials.some(({ violations }) => violations.some((violation) => !known.has(violation)))) {
    return { ...comparison, change: "newlyDenied" };
  }
  if (outcome !== "allowed" || record === undefined || record.failed) return comparison;
  if (!record.allowed) return { ...comparison, change: "newlyAllowed" };
  const isSame = isDeepStrictEqual(inPathOrder(patch), inPathOrder(record.patch));
  return isSame ? comparison : { ...comparison, change: "differentlyMutated" };
}

/** A record without `results` has its violations only as text. */
function isInMessage(record: BaselineRecord | undefined, policy: string, { message }: Violation): boolean {
  if (record === undefined || record.results || record.failed) return false;
  return record.message.includes(`${policy}:`) && record.message.includes(message);
}

/** The order of a patch follows the order of the keys in the file. */
function inPathOrder<Operation extends { path: string }>(patch: Operation[]): Operation[] {
  return patch.toSorted((left, right) => left.path.localeCompare(right.path, "en"));
}
