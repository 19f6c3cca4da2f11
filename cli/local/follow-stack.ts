// Notices edits to the stack file and to the environment files that it names.
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../template/admission-ts/protocol/input-error.ts";
import { type Catalogue, readCatalogue } from "./catalogue.ts";
import { environmentOf } from "./stack.ts";

const POLL_MS = 400;

interface Following {
  folder: string;
  first: Catalogue;
  signal: AbortSignal;
  /** `changed` names the functions that are new, gone or different. */
  adopt(catalogue: Catalogue, changed: string[]): void;
  onFault: ((text: string) => void) | undefined;
}

/** Acts only on what it has seen twice running, since an editor may be halfway through a save. */
export async function followStack({ folder, first, signal, adopt, onFault }: Following): Promise<void> {
  let inForce = await summariesOf(first);
  let previous: string | undefined;
  let settled: string | undefined;
  const hasJustSettled = (seen: string) => {
    const isNew = seen === previous && seen !== settled && !signal.aborted;
    if (isNew) settled = seen;
    previous = seen;
    return isNew;
  };

  while (!signal.aborted) {
    await sleep(POLL_MS, undefined, { ref: false });
    try {
      const catalogue = await readCatalogue(folder);
      const summaries = await summariesOf(catalogue);
      if (!hasJustSettled([...summaries.values()].join())) continue;
      const names = new Set([...inForce.keys(), ...summaries.keys()]);
      const changed = [...names].filter((name) => inForce.get(name) !== summaries.get(name));
      inForce = summaries;
      if (changed.length > 0) adopt(catalogue, changed);
    } catch (error) {
      if (hasJustSettled(messageOf(error))) onFault?.(`${messageOf(error)}\nThe last good stack stays in force.`);
    }
  }
}

/** By name, a text that changes whenever the function must be started anew. */
async function summariesOf({ own }: Catalogue): Promise<Map<string, string>> {
  const summaries = new Map<string, string>();
  for (const definition of own) {
    summaries.set(definition.name, JSON.stringify([definition, await environmentOf(definition).catch(messageOf)]));
  }
  return summaries;
}
