// Another controller may undo each of our writes. Writing again at once would load the API server without end.
import * as z from "zod";
import { FIELD_MANAGER, metadataSchema } from "#kube";

/** This many edits in a row are repaired at once, so a person's mistake never waits. */
const QUICK_REPAIRS = 5;
const FIRST_WAIT_MS = 60_000;
const LONGEST_WAIT_MS = 30 * 60_000;
/** A write that lasts this long ends the conflict. */
const CALM_MS = 120_000;

const managedFieldsSchema = z
  .array(
    z.object({
      manager: z.string().default(""),
      time: z.string().default(""),
      fieldsV1: z.record(z.string(), z.unknown()).default({}),
    }),
  )
  .default([]);
export const managedMetadataSchema = metadataSchema.extend({ managedFields: managedFieldsSchema });

/** Who, other than the proxy, last set something under a top-level field. A writer that only removes leaves no name. */
export function otherWriterOf(
  { managedFields }: z.output<typeof managedMetadataSchema>,
  field: string,
): string | undefined {
  return managedFields
    .filter(({ manager, fieldsV1 }) => manager !== FIELD_MANAGER && `f:${field}` in fieldsV1)
    .sort((left, right) => left.time.localeCompare(right.time))
    .at(-1)?.manager;
}

export interface Repair {
  /** The object, in words. */
  what: string;
  /** What the write sets. New content is always written at once, so certificates renew during a conflict too. */
  content: string;
  otherWriter: string | undefined;
}

/** Spaces out the writes to one object while somebody else keeps undoing them. */
export class Backoff {
  #last: { content: string; at: number } | undefined;
  #repairs = 0;

  /** Call it when the object has what we want. */
  noteUnchanged(): void {
    if (this.#last && performance.now() - this.#last.at > CALM_MS) this.#repairs = 0;
  }

  /** Runs `write`, which returns true if it changed anything. If it is too soon, throws an error that says who writes. */
  async write({ what, content, otherWriter }: Repair, write: () => Promise<boolean>): Promise<boolean> {
    const last = this.#last?.content === content ? this.#last : undefined;
    if (last && performance.now() - last.at < this.#waitMs) {
      const who = otherWriter === undefined ? "another writer" : `the field manager "${otherWriter}"`;
      throw new Error(
        `${who} keeps undoing the proxy's writes to ${what}, so the proxy now waits ${this.#waitMs / 60_000} min ` +
          "between them; make that writer leave the object alone",
      );
    }
    if (!(await write())) return false;
    if (last) this.#repairs++;
    this.#last = { content, at: performance.now() };
    return true;
  }

  get #waitMs(): number {
    const excess = this.#repairs - QUICK_REPAIRS;
    return excess < 0 ? 0 : Math.min(FIRST_WAIT_MS * 2 ** excess, LONGEST_WAIT_MS);
  }
}
