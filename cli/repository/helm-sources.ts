import type { Document, Origin } from "../files/document.ts";

/** Gives each document the template that `helm template` names in a comment at its start. */
export function* withHelmSources(
  documents: Iterable<Document>,
  text: string,
  originOf: (template: string | undefined) => Origin | undefined,
): Generator<Document> {
  const lines = text.split("\n");
  let template: string | undefined;
  let at = 0;
  for (const document of documents) {
    for (; at < document.line; at++) {
      if (lines[at]?.startsWith("---")) template = undefined;
      else template ??= /^# Source: (.*\S)/.exec(lines[at] ?? "")?.[1];
    }
    yield { ...document, origin: originOf(template) };
  }
}
