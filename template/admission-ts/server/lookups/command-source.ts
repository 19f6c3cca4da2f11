// Answers look-ups by asking the command that started this function: `test`, `check` or `scan`.
import { ClusterClient } from "../../kube/client.ts";
import { pathOf } from "../../kube/pages.ts";
import { freeze, Store } from "../../kube/store.ts";
import { InputError } from "../../protocol/errors.ts";
import { type Access, type Lookup, lookupAnswerSchema } from "../../protocol/lookup-schemas.ts";
import type { Asker, Source } from "./source.ts";

/** Longer than any call may take, so the call's own limit is the one that counts. */
const TIMEOUT_MS = 3_600_000;

export class CommandSource implements Source {
  readonly #client: ClusterClient;
  readonly #lists = new Map<string, Promise<{ revision: number; holdsSubject?: boolean; store: Store }>>();

  constructor(url: string) {
    this.#client = new ClusterClient({ server: new URL(url), credentials: { current: () => ({}) } }, TIMEOUT_MS);
  }

  async get(lookup: Lookup, name: string, namespace: string | undefined, asker: Asker) {
    const { items: [object] = [], holdsSubject } = await this.#ask({ verb: "get", lookup, name, namespace });
    if (!object || (holdsSubject && isCreated(lookup, name, namespace, asker))) return undefined;
    freeze(object);
    return object;
  }

  async list(lookup: Lookup, namespace: string | undefined, asker: Asker) {
    // One question at a time, so that a long list is sent only once.
    const earlier = this.#lists.get(pathOf(lookup));
    const listed = (async () => {
      const known = await earlier?.catch(() => undefined);
      const { items, ...answer } = await this.#ask({ verb: "list", lookup, revision: known?.revision });
      if (known && !items) return known;
      const store = new Store();
      for (const item of items ?? []) store.put(item);
      return { ...answer, store };
    })();
    this.#lists.set(pathOf(lookup), listed);
    const { store, holdsSubject } = await listed;
    const { name = "", namespace: own } = asker.request;
    const place = lookup.namespaced ? own : undefined;
    const subject = holdsSubject && isCreated(lookup, name, place, asker) ? store.get(name, place) : undefined;
    return store.list(namespace).filter((object) => object !== subject);
  }

  async can(_lookup: Lookup, access: Access, { request }: Asker): Promise<boolean> {
    return (await this.#ask({ verb: "can", access, user: request.userInfo })).allowed === true;
  }

  async #ask(question: object) {
    const answer = await this.#client.create("/", question, lookupAnswerSchema);
    if (answer.error !== undefined) throw new InputError(answer.error);
    return answer;
  }
}

/** Whether this is the object that the request creates. */
function isCreated(lookup: Lookup, name: string, namespace: string | undefined, { request }: Asker): boolean {
  const { operation, kind } = request;
  const isOfKind = operation === "CREATE" && kind.group === lookup.group && kind.kind === lookup.kind;
  return isOfKind && request.name === name && (!lookup.namespaced || request.namespace === namespace);
}
