// Notices edits to the stack file and to the environment files that it names.
import { join } from "node:path";
import { pollFiles } from "#engine";
import { messageOf } from "#protocol";
import { type Catalogue, readCatalogue } from "./catalogue.ts";
import { environmentOf, STACK_FILE_NAMES } from "./stack.ts";

interface Following {
  folder: string;
  first: Catalogue;
  signal: AbortSignal;
  /** `changed` names the functions that are new, gone or different. */
  adopt(catalogue: Catalogue, changed: string[]): void;
  onError: ((text: string) => void) | undefined;
}

export async function followStack({ folder, first, signal, adopt, onError }: Following): Promise<void> {
  let catalogue = first;
  let inForce = await summariesOf(first);

  async function reload(): Promise<void> {
    catalogue = await readCatalogue(folder);
    const summaries = await summariesOf(catalogue);
    const names = new Set([...inForce.keys(), ...summaries.keys()]);
    const changed = [...names].filter((name) => inForce.get(name) !== summaries.get(name));
    inForce = summaries;
    if (changed.length > 0 && !signal.aborted) adopt(catalogue, changed);
  }

  const paths = () => [
    ...STACK_FILE_NAMES.map((name) => join(folder, name)),
    ...catalogue.own.flatMap(({ environmentFiles }) => environmentFiles),
  ];
  while (!signal.aborted) {
    const polled = paths();
    const outdated = new AbortController();
    await pollFiles(polled, AbortSignal.any([signal, outdated.signal]), async () => {
      await reload().catch((error) => onError?.(`${messageOf(error)}\nThe last good stack stays in force.`));
      if (paths().join() !== polled.join()) outdated.abort();
    });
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
