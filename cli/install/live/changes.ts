// Writes an installation's objects, and can put back what they were.
import { isDeepStrictEqual } from "node:util";
import { bodyOf, type ClusterClient, hasStatus } from "#kube";
import { InputError, PHASES } from "#protocol";
import type { Manifest } from "../metadata.ts";
import { merged } from "./merge.ts";
import {
  collectionPath,
  deleteObject,
  describeObject,
  isWebhookConfiguration,
  objectPath,
  type Stored,
  storedSchema,
} from "./objects.ts";

/** Not the proxy's own name, so that the proxy can tell who wrote a field. */
const FIELD_MANAGER = "faas-admit-install";

/** Controllers update the status of a Deployment often, and each update makes our copy out of date. */
const MAX_CONFLICTS = 10;

export interface Change {
  object: Manifest;
  action: "create" | "update";
}

export class Changes {
  readonly #client: ClusterClient;
  readonly #referencedVariables: string[];
  readonly #updated: { object: Manifest; before: Stored }[] = [];
  readonly #created: Manifest[] = [];

  constructor(client: ClusterClient, referencedVariables: string[]) {
    this.#client = client;
    this.#referencedVariables = referencedVariables;
  }

  /** Sends every object as a dry run, so that the API server can reject one before anything is written. */
  async preview(objects: Manifest[]): Promise<Change[]> {
    const changes: Change[] = [];
    for (const object of objects) {
      try {
        const { before, after } = await this.#write(object, (stored) => this.#merged(stored, object), true);
        if (!before) changes.push({ object, action: "create" });
        else if (!isDeepStrictEqual(contentOf(before), contentOf(after))) changes.push({ object, action: "update" });
      } catch (error) {
        // A dry run did not create the Namespace or the Role that this object needs.
        const needs = ({ object: earlier }: Change) =>
          earlier.kind === "Namespace"
            ? earlier.metadata.name === object.metadata.namespace
            : object.kind === `${earlier.kind}Binding`;
        if (!hasStatus(error, 404) || !changes.some(needs)) throw withObject(object, error);
        changes.push({ object, action: "create" });
      }
    }
    return changes;
  }

  async make({ object }: Change): Promise<void> {
    const { before } = await this.#write(object, (stored) => this.#merged(stored, object)).catch((error: unknown) => {
      throw withObject(object, error);
    });
    if (before) this.#updated.push({ object, before });
    else this.#created.push(object);
  }

  /** Puts back every object that was updated. Of the new objects, it deletes only those that can block requests. */
  async undo(): Promise<{ objects: number; removedWebhooks: boolean }> {
    const blocking = this.#created.splice(0).filter((one) => isWebhookConfiguration(one) || one.kind === "APIService");
    for (const object of blocking.reverse()) await deleteObject(this.#client, object);
    const updated = this.#updated.splice(0).reverse();
    for (const { object, before } of updated) {
      // Only the fields that we wrote. The proxy may have changed its Secret or its webhooks since.
      const ours = Object.keys(object).map((field) => [field, before[field]]);
      await this.#write(object, (stored) => ({
        ...stored,
        ...Object.fromEntries(ours),
        metadata: { ...stored.metadata, labels: before.metadata.labels },
      }));
    }
    return {
      objects: updated.length,
      removedWebhooks: blocking.filter(isWebhookConfiguration).length === PHASES.length,
    };
  }

  #merged(stored: Stored, object: Manifest): Stored {
    return merged(stored, object, this.#referencedVariables);
  }

  async #write(object: Manifest, update: (stored: Stored) => Stored, dryRun = false) {
    const query = new URLSearchParams({ fieldManager: FIELD_MANAGER, ...(dryRun && { dryRun: "All" }) });
    const path = objectPath(object);
    for (let attempt = 1; ; attempt++) {
      const before = await this.#client.find(path, storedSchema);
      const collection = collectionPath(object.apiVersion, object.kind, object.metadata.namespace);
      const answer = before
        ? await this.#client.send("PUT", `${path}?${query}`, {}, update(before))
        : await this.#client.send("POST", `${collection}?${query}`, {}, object);
      if (answer.status === 409 && attempt < MAX_CONFLICTS) continue;
      return { before, after: bodyOf(answer, storedSchema, before ? "update" : "create") };
    }
  }
}

function contentOf({ metadata: { labels, annotations }, status: _status, ...fields }: Stored) {
  return { labels, annotations, fields };
}

function withObject(object: Manifest, error: unknown): unknown {
  return error instanceof InputError ? new InputError(`${describeObject(object)}: ${error.message}`) : error;
}
