// Watches the stack file and the environment files that it names.
import { join } from "node:path";
import { pollFiles } from "#engine";
import { messageOf } from "#protocol";
import { type Catalogue, readCatalogue } from "./catalogue.ts";
import { environmentOf, STACK_FILE_NAMES } from "./stack.ts";

interface FollowOptions {
  folder: string;
  first: Catalogue;
  signal: AbortSignal;
  /** `changed` names the functions that were added, removed or edited. */
  adopt(catalogue: Catalogue, changed: string[]): void;
  onError: ((text: string) => void) | undefined;
}

export async function followStack({ folder, first, signal, adopt, onError }: FollowOptions): Promise<void> {
  let catalogue = first;
  let current = await summariesOf(first);

  async function reload(): Promise<void> {
    catalogue = await readCatalogue(folder);
    const summaries = await summariesOf(catalogue);
    const names = new Set([...current.keys(), ...summaries.keys()]);
    const changed = [...names].filter((name) => current.get(name) !== summaries.get(name));
    current = summaries;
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
      await reload().catch((error) => onError?.(`${messageOf(error)}\nThe last valid stack file is still in use.`));
      if (paths().join() !== polled.join()) outdated.abort();
    });
  }
}

/** Maps each function's name to a string that changes whenever the function must be restarted. */
async function summariesOf({ own }: Catalogue): Promise<Map<string, string>> {
  const summaries = new Map<string, string>();
  for (const definition of own) {
    summaries.set(definition.name, JSON.stringify([definition, await environmentOf(definition).catch(messageOf)]));
  }
  return summaries;
}
