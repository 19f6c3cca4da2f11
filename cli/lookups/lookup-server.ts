// Answers the look-ups of the functions that the command runs, so that they need no cluster or credentials of their own.

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";
import type { NamespaceSource } from "#engine";
import {
  type Access,
  InputError,
  type Json,
  type JsonObject,
  type Lookup,
  type LookupAnswer,
  labelsOf,
  lookupQuestionSchema,
  messageOf,
  NAMESPACE_LOOKUP,
  parseInput,
  parseJson,
  stringifyJson,
  type User,
} from "#protocol";

/** A real cluster, or the objects that stand in for one. */
export interface KnownCluster {
  /** True if it has the objects under review, as a real cluster would only after their creation. */
  readonly holdsSubjects: boolean;
  /** With no namespace, a Secret is in the function's own. */
  get(lookup: Lookup, name: string, namespace?: string): Promise<JsonObject | undefined>;
  list(lookup: Lookup): Promise<JsonObject[]>;
  can(access: Access, user: User): Promise<boolean>;
}

export class LookupServer implements NamespaceSource {
  readonly #url: URL;
  readonly #server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    if (request.url !== this.#url.pathname) return void response.writeHead(404).end();
    const answer = await this.#answer(request).catch((error: unknown) => ({ error: messageOf(error) }));
    response.end(stringifyJson({ revision: this.#revision, holdsSubject: this.#cluster?.holdsSubjects, ...answer }));
  });
  #cluster: KnownCluster | undefined;
  #revision = 0;

  /** The default has a secret path, because other users of this machine can reach loopback too. In a Pod they cannot. */
  constructor(url = `http://127.0.0.1:0/${randomUUID()}/`) {
    this.#url = new URL(url);
  }

  /** Returns the URL to give to the functions. */
  async listen(): Promise<string> {
    const { hostname, port, pathname } = this.#url;
    await once(this.#server.listen(Number(port), hostname), "listening");
    const address = this.#server.address();
    return `http://${hostname}:${typeof address === "object" ? address?.port : ""}${pathname}`;
  }

  async labelsOf(namespace: string): Promise<Json | undefined> {
    return labelsOf(await this.#cluster?.get(NAMESPACE_LOOKUP, namespace));
  }

  use(cluster: KnownCluster | undefined): void {
    this.#cluster = cluster;
    this.#revision++;
  }

  close(): void {
    this.#server.close().closeAllConnections();
  }

  async #answer(request: IncomingMessage): Promise<Partial<LookupAnswer>> {
    const question = parseInput(lookupQuestionSchema, parseJson(await buffer(request)), "a look-up");
    const cluster = this.#cluster;
    if (!cluster) throw new InputError('found no cluster: give the case a "cluster" list');
    if (question.verb === "can") return { allowed: await cluster.can(question.access, question.user) };
    if (question.verb === "list") {
      return question.revision === this.#revision ? {} : { items: await cluster.list(question.lookup) };
    }
    const object = await cluster.get(question.lookup, question.name, question.namespace);
    return { items: object ? [object] : [] };
  }
}
