// Tells a manifest, even a broken one, from the other YAML and JSON files in a repository.
import { InputError, isJsonObject, type Json } from "#protocol";
import type { Document } from "../files/document.ts";

const IDENTIFYING_KEYS = ["apiVersion", "kind"];
const OTHER_KEYS = ["metadata", "spec", "data", "items", "request", "operation"];

/** One key is not enough: Chart.yaml has an `apiVersion`, and many values files have a `kind`. */
function looksLikeManifest(value: Json): boolean {
  if (Array.isArray(value)) return value.some((item) => isJsonObject(item) && item.metadata && looksLikeManifest(item));
  if (!isJsonObject(value)) return false;
  const count = (keys: string[]) => keys.filter((key) => Object.hasOwn(value, key)).length;
  return count(IDENTIFYING_KEYS) > 0 && count([...IDENTIFYING_KEYS, ...OTHER_KEYS]) > 1;
}

const MENTIONS_KEY = /\bapiVersion["']?\s*:|^["']?kind["']?\s*:/m;

/** Yields every document of a file, or none if none of them is meant as a manifest. */
export function* ifAnyManifest(documents: Iterable<Document>, text: string): Generator<Document> {
  let heldBack: Document[] | undefined = [];
  try {
    for (const document of documents) {
      if (heldBack && !looksLikeManifest(document.value)) {
        heldBack.push(document);
        continue;
      }
      yield* heldBack ?? [];
      heldBack = undefined;
      yield document;
    }
  } catch (error) {
    if (!(error instanceof InputError) || heldBack === undefined || MENTIONS_KEY.test(text)) throw error;
  }
}
