import type { PatchOperation } from "#protocol";

interface Place {
  author?: string;
  children: Map<string, Place>;
}

/** Remembers which function wrote which part of an object, to notice when a later one overwrites it. */
export class Authorship {
  readonly #root: Place = { children: new Map() };

  /** Records a function's patch. For each other function that it overwrote, it gives the first such path. */
  record(author: string, patch: PatchOperation[]): Map<string, string> {
    const overwritten = new Map<string, string>();
    for (const operation of patch) {
      for (const other of this.#write(author, operation)) {
        if (other !== author && !overwritten.has(other)) overwritten.set(other, operation.path);
      }
    }
    return overwritten;
  }

  #write(author: string, { op, path }: PatchOperation): string[] {
    const steps = path.split("/").slice(1);
    const key = steps.pop() ?? "";
    let parent = this.#root;
    let inherited: string | undefined;
    for (const step of steps) {
      const child: Place = parent.children.get(step) ?? { children: new Map() };
      parent.children.set(step, child);
      parent = child;
      inherited = child.author ?? inherited;
    }

    const inList = /^(\d+|-)$/.test(key);
    const place = parent.children.get(key);
    const holder = op === "add" ? undefined : (place?.author ?? inherited);
    const others = holder === undefined ? [] : [holder];
    if (place && !(op === "add" && inList)) others.push(...new Set(authorsIn(place)));

    if (inList && op === "remove") parent.children.delete(key);
    if (inList && op !== "replace") shiftItems(parent, Number(key), op === "add" ? 1 : -1);
    if (!inList || op !== "remove") parent.children.set(key, { author, children: new Map() });
    return others;
  }
}

function authorsIn({ author, children }: Place): string[] {
  return [author ?? [], ...[...children.values()].map(authorsIn)].flat();
}

/** Past this many written items of one list, following each shift would take quadratic time. They are forgotten. */
const MAX_ITEMS_FOLLOWED = 100;

function shiftItems(list: Place, from: number, by: number): void {
  const items = list.children.size > MAX_ITEMS_FOLLOWED ? [] : [...list.children];
  list.children = new Map(items.map(([key, item]) => [Number(key) >= from ? String(Number(key) + by) : key, item]));
}
