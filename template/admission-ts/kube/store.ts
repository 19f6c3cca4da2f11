// Objects of one kind, by namespace and name. They are frozen, so they can be handed out with no copy.
import { InputError } from "../protocol/errors.ts";
import { type Json, type JsonObject, valueAt } from "../protocol/json.ts";

/** The memory that several stores may take together. */
export interface MemoryBudget {
  freeBytes: number;
  /** The message of the error when none is left. */
  readonly whenFull: string;
}

export class CacheFull extends InputError {}

export class Store {
  readonly #budget: MemoryBudget;
  readonly #namespaces = new Map<string, Map<string, { object: JsonObject; bytes: number }>>();
  /** The results of `list`, until something changes. The key "" is for all namespaces. */
  readonly #lists = new Map<string, readonly JsonObject[]>();

  constructor(budget: MemoryBudget = { freeBytes: Infinity, whenFull: "" }) {
    this.#budget = budget;
  }

  get(name: string, namespace = ""): JsonObject | undefined {
    return this.#namespaces.get(namespace)?.get(name)?.object;
  }

  /** The same list until something in it changes. */
  list(namespace = ""): readonly JsonObject[] {
    const known = this.#lists.get(namespace);
    if (known) return known;
    const maps = namespace === "" ? [...this.#namespaces.values()] : [this.#namespaces.get(namespace) ?? []];
    const list: JsonObject[] = [];
    for (const entries of maps) for (const { object } of entries.values()) list.push(object);
    if (list.length > 0) this.#lists.set(namespace, list);
    return list;
  }

  put(object: JsonObject): void {
    this.remove(object);
    const bytes = ENTRY_BYTES + freeze(object);
    if (bytes > this.#budget.freeBytes) throw new CacheFull(this.#budget.whenFull);
    this.#budget.freeBytes -= bytes;
    const { namespace, name } = identityOf(object);
    const entries = this.#namespaces.get(namespace) ?? new Map();
    this.#namespaces.set(namespace, entries.set(name, { object, bytes }));
  }

  remove(object: JsonObject): void {
    const { namespace, name } = identityOf(object);
    const entries = this.#namespaces.get(namespace);
    this.#budget.freeBytes += entries?.get(name)?.bytes ?? 0;
    entries?.delete(name);
    if (entries?.size === 0) this.#namespaces.delete(namespace);
    this.#lists.delete(namespace);
    this.#lists.delete("");
  }

  clear(): void {
    for (const object of this.list()) this.remove(object);
  }
}

export function identityOf(object: JsonObject): { namespace: string; name: string } {
  const text = (key: string) => String(valueAt(object, "metadata", key) ?? "");
  return { namespace: text("namespace"), name: text("name") };
}

// What V8 needs, roughly. The length of the JSON would not do: a parsed `{}` takes twenty times its text.
const ENTRY_BYTES = 100;
const CONTAINER_BYTES = 40;
const VALUE_BYTES = 24;

/** Freezes a value to its depth. Returns an estimate of the memory that it takes. */
export function freeze(value: Json): number {
  if (typeof value === "string") return VALUE_BYTES + Buffer.byteLength(value);
  if (typeof value !== "object" || value === null) return VALUE_BYTES;
  let bytes = CONTAINER_BYTES;
  for (const [key, item] of Object.entries(value)) bytes += key.length + freeze(item);
  Object.freeze(value);
  return bytes;
}
