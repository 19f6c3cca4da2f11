// Reads files as kubectl does.
import * as z from "zod";
import { InputError, isJsonObject, type Json, type JsonObject } from "#protocol";
import { note } from "../terminal/output.ts";
import { startProgress } from "../terminal/progress.ts";
import { type Document, type Place, parseDocument } from "./document.ts";
import { jsonDocuments } from "./json.ts";
import { filesAt, nameOf, readText } from "./sources.ts";
import { yamlDocuments } from "./yaml.ts";

export interface Manifest extends Place {
  object: JsonObject;
  /** Where the object is in its document. It is empty, except for an item of a List. */
  path: PropertyKey[];
}

/** Parses a file's text as YAML or JSON. Invalid text throws an InputError with the file, the line and the cause. */
export function documentsOf(text: string, file: string): Iterable<Document> {
  return /^\s*\{/.test(text) ? jsonDocuments(text, file) : yamlDocuments(text, { file, line: 1 });
}

/** Gathers the items of many files. As in kubectl, an invalid document is an error, and the others are still read. */
export class Collector<Item> {
  readonly errors: string[] = [];
  readonly #items: Item[][] = [];
  readonly #itemsOf: (document: Document) => Item[];
  readonly #progress = startProgress("Reading document");

  constructor(itemsOf: (document: Document) => Item[]) {
    this.#itemsOf = itemsOf;
  }

  /** Returns true if there was neither a document nor an error. */
  async add(read: () => Promise<Iterable<Document>>): Promise<boolean> {
    const before = this.#items.length + this.errors.length;
    try {
      for (const document of await read()) {
        this.attempt(() => this.#items.push(this.#itemsOf(document)));
        this.#progress.advance();
      }
    } catch (error) {
      this.#noteError(error);
    }
    return this.#items.length + this.errors.length === before;
  }

  /** Returns undefined, and keeps the error, if `action` throws an InputError. */
  attempt<Result>(action: () => Result): Result | undefined {
    try {
      return action();
    } catch (error) {
      this.#noteError(error);
      return undefined;
    }
  }

  finish(): { items: Item[]; errors: string[] } {
    this.#progress.finish();
    return { items: this.#items.flat(), errors: this.errors };
  }

  #noteError(error: unknown): void {
    if (!(error instanceof InputError)) throw error;
    this.errors.push(error.message);
  }
}

/** Reads files, `-`, and every YAML and JSON file in folders. */
export async function readFiles<Item>(
  paths: string[],
  itemsOf: (document: Document) => Item[],
): Promise<{ items: Item[]; errors: string[] }> {
  const collector = new Collector(itemsOf);
  for (const path of paths) {
    for (const file of collector.attempt(() => filesAt(path)) ?? []) {
      await collector.add(async () => documentsOf(await readManifestText(file), nameOf(file)));
    }
  }
  return collector.finish();
}

export function readManifestText(path: string): Promise<string> {
  return readText(path, (place) =>
    note(`${place}: warning: found bytes that are not UTF-8. They are read as U+FFFD, as in kubectl`),
  );
}

const text = z.string("expected a string, so put it in quotes");
const textMap = z.record(z.string(), text.nullable()).nullish();
const kind = z.string("expected a kind, such as Pod").regex(/^[A-Za-z][A-Za-z0-9-]*$/, "expected a kind, such as Pod");

/** The fields that must be valid in every Kubernetes object before a policy sees it. */
export const objectSchema = z.object({
  apiVersion: z.string("expected one such as v1 or apps/v1").regex(/^([^/]+\/)?[^/]+$/, "expected one such as apps/v1"),
  kind,
  metadata: z
    .object({
      name: text.nullish(),
      generateName: text.nullish(),
      namespace: text.nullish(),
      labels: textMap,
      annotations: textMap,
    })
    .nullish(),
});

const listSchema = z.object({ kind, apiVersion: z.string().optional(), items: z.array(z.custom<Json>()).nullable() });
const itemSchema = objectSchema.extend({
  items: z.custom((items) => !Array.isArray(items), "expected no list inside a list").optional(),
});

/** Returns the document's object. If it has `items`, returns those instead, even if its kind is not a List. */
export function manifestsOf(document: Document): Manifest[] {
  const { value, file, line } = document;
  if (!isJsonObject(value) || value.items === undefined) {
    parseDocument(objectSchema, document);
    return isJsonObject(value) ? [{ object: value, file, line, path: [] }] : [];
  }
  const list = parseDocument(listSchema, document);
  const inherited = { apiVersion: list.apiVersion ?? "", kind: list.kind.replace(/List$/, "") };
  return (list.items ?? []).flatMap((item, index) => {
    const path = ["items", index];
    const object =
      isJsonObject(item) && !item.kind && !item.apiVersion ? { ...inherited, ...item, ...inherited } : item;
    parseDocument(itemSchema, document, object, path);
    return isJsonObject(object) ? [{ object, file, line: document.lineOf(path), path }] : [];
  });
}
