// Matches the items of an edited list with the items of the original list.
import type { Fingerprints } from "./fingerprints.ts";
import { isJsonObject, type Json, valueAt } from "./json.ts";

export type Pair = [before: number, after: number];

/** A range in each of the two lists. `end` is exclusive. */
interface Stretch {
  start: Pair;
  end: Pair;
}

type Likeness = (before: number, after: number) => number;

/** Finding the best alignment takes quadratic time, so it is used only for short ranges. */
const MAX_TABLE_CELLS = 2500;

/** Returns pairs of indexes that increase in both lists. An item that is in no pair was removed or added. */
export function alignLists(before: Json[], after: Json[], prints: Fingerprints): Pair[] {
  const likeness: Likeness = (from, to) => likenessOf(before[from] ?? null, after[to] ?? null, prints);
  const anchors = before.length * after.length > MAX_TABLE_CELLS ? anchorsOf(before, after, prints) : [];
  const ends: Pair[] = [...anchors, [before.length, after.length]];
  let start: Pair = [0, 0];
  const pairs = ends.flatMap((end) => {
    const stretch = { start, end };
    const cells = (end[0] - start[0]) * (end[1] - start[1]);
    start = [end[0] + 1, end[1] + 1];
    if (cells === 0) return [end];
    return [...(cells > MAX_TABLE_CELLS ? alignGreedily(stretch, likeness) : alignBest(stretch, likeness)), end];
  });
  return pairs.slice(0, -1);
}

const SAME = 2;

/**
 * Roughly how many patch operations are saved by treating two items as the same item. Keeping an item saves a `remove`
 * and an `add`, and replacing it saves one of them. In Kubernetes, `name` identifies an item, so it has the most
 * weight.
 */
function likenessOf(before: Json, after: Json, prints: Fingerprints): number {
  if (prints.of(before) === prints.of(after)) return SAME;
  if (!isJsonObject(before) || !isJsonObject(after)) return 1;
  const members = Object.entries(before);
  const kept = members.filter(([key, member]) => {
    const other = valueAt(after, key);
    return other !== undefined && prints.of(member) === prints.of(other);
  });
  const share = kept.length / (members.length + 1);
  const name = nameOf(before);
  if (name === undefined) return 1 + share / 2;
  return (name === nameOf(after) ? 1.5 : 0.1) + share / 2;
}

function nameOf(item: Json): string | undefined {
  const name = valueAt(item, "name");
  return typeof name === "string" ? name : undefined;
}

/** The pairs with the highest total likeness. */
function alignBest({ start, end }: Stretch, likeness: Likeness): Pair[] {
  const width = end[1] - start[1] + 1;
  const table = new Float64Array((end[0] - start[0] + 1) * width);
  const cell = (from: number, to: number) => (from - start[0]) * width + to - start[1];
  const best = (from: number, to: number) => table[cell(from, to)] ?? 0;
  const paired = (from: number, to: number) => likeness(from, to) + best(from + 1, to + 1);
  for (let from = end[0] - 1; from >= start[0]; from--) {
    for (let to = end[1] - 1; to >= start[1]; to--) {
      table[cell(from, to)] = Math.max(paired(from, to), best(from + 1, to), best(from, to + 1));
    }
  }
  const pairs: Pair[] = [];
  for (let [from, to] = start; from < end[0] && to < end[1]; ) {
    if (best(from, to) === paired(from, to)) pairs.push([from++, to++]);
    else if (best(from, to) === best(from + 1, to)) from++;
    else to++;
  }
  return pairs;
}

/** Keeps the common tail, and pairs the rest in order. Skips an item of the longer list if that gives a better pair. */
function alignGreedily({ start, end }: Stretch, likeness: Likeness): Pair[] {
  let [from, to] = start;
  let [fromEnd, toEnd] = end;
  const tail: Pair[] = [];
  while (from < fromEnd && to < toEnd && likeness(fromEnd - 1, toEnd - 1) === SAME) tail.push([--fromEnd, --toEnd]);
  const pairs: Pair[] = [];
  while (from < fromEnd && to < toEnd) {
    const surplus = toEnd - to - (fromEnd - from);
    if (surplus > 0 && likeness(from, to + 1) > likeness(from, to)) to++;
    else if (surplus < 0 && likeness(from + 1, to) > likeness(from, to)) from++;
    else pairs.push([from++, to++]);
  }
  return pairs.concat(tail.reverse());
}

/** Among the items whose name or value is unique in both lists, finds the largest set that kept its order. */
function anchorsOf(before: Json[], after: Json[], prints: Fingerprints): Pair[] {
  const placesAfter = uniquePlaces(after, prints);
  const candidates: Pair[] = [];
  for (const [identity, from] of uniquePlaces(before, prints)) {
    const to = placesAfter.get(identity);
    if (from !== undefined && to !== undefined) candidates.push([from, to]);
  }
  return longestAscending(candidates);
}

function uniquePlaces(items: Json[], prints: Fingerprints): Map<string | number, number | undefined> {
  const places = new Map<string | number, number | undefined>();
  for (const [index, item] of items.entries()) {
    const identity = nameOf(item) ?? prints.of(item);
    places.set(identity, places.has(identity) ? undefined : index);
  }
  return places;
}

interface Run {
  last: Pair;
  rest: Run | undefined;
}

/** The longest increasing subsequence, by patience sorting. `runs[n]` is the run of n + 1 pairs with the lowest end. */
function longestAscending(pairs: Pair[]): Pair[] {
  const runs: Run[] = [];
  for (const pair of pairs) {
    let low = 0;
    for (let high = runs.length; low < high; ) {
      const middle = (low + high) >> 1;
      if ((runs[middle]?.last[1] ?? 0) < pair[1]) low = middle + 1;
      else high = middle;
    }
    runs[low] = { last: pair, rest: runs[low - 1] };
  }
  const longest: Pair[] = [];
  for (let run = runs.at(-1); run; run = run.rest) longest.push(run.last);
  return longest.reverse();
}
