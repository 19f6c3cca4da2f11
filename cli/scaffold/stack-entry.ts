// Adds a function to the text of a stack file, leaving every other byte as its author wrote it.
import { isDeepStrictEqual } from "node:util";
import { isMap, isNode, isScalar, type Pair, parseDocument } from "yaml";
import * as z from "zod";
import { describeYamlError } from "#engine";
import { InputError } from "#protocol";
import { errorAt, placeIn } from "../files/document.ts";
import { printYaml } from "../files/print-yaml.ts";

export const EMPTY_STACK = `version: 1.0
provider:
  name: openfaas
  gateway: http://127.0.0.1:8080

# Set DOCKER_USER to your registry account. The default is a host that cannot exist, so nobody else's image is pulled.
functions:
`;

const stackSchema = z.looseObject({ functions: z.record(z.string(), z.unknown()).nullish() });

export function withFunction(text: string, file: string, name: string, entry: object): string {
  const document = parseDocument(text, { prettyErrors: false });
  const [problem] = document.errors;
  if (problem) throw errorAt(placeIn(text, problem.pos[0], { file, line: 1 }), describeYamlError(problem));
  const before = contentOf(text);
  if (before?.functions && Object.hasOwn(before.functions, name)) {
    throw new InputError(`${file} already has a function ${name}`);
  }

  const lines = printYaml({ [name]: entry });
  const pairs = isMap(document.contents) ? document.contents.items : [];
  const edited = inserted(
    text,
    pairs.find(({ key }) => isScalar(key) && key.value === "functions"),
    lines,
  );
  const wanted = { ...before, functions: { ...before?.functions, [name]: entry } };
  if (before === undefined || !isDeepStrictEqual(contentOf(edited), wanted)) {
    throw new InputError(
      `${file}: cannot add the function. Write "functions" as a map with each function on its own line`,
    );
  }
  return edited;
}

function contentOf(text: string) {
  try {
    const document = parseDocument(text);
    return document.errors.length === 0 ? stackSchema.parse(document.toJS() ?? {}) : undefined;
  } catch {
    return undefined;
  }
}

function inserted(text: string, functions: Pair | undefined, lines: string): string {
  const newline = text.includes("\r\n") ? "\r\n" : "\n";
  const ended = (part: string) => (part.endsWith("\n") ? part : part + newline);
  const indented = (indent: string) => lines.replace(/^(?=.)/gm, indent).replaceAll("\n", newline);
  if (functions === undefined) return `${ended(text)}functions:${newline}${indented("  ")}`;

  const [start = 0, end = 0] = isNode(functions.value) ? (functions.value.range ?? []) : [];
  const hasEntries = isMap(functions.value) && functions.value.items.length > 0;
  const indent = hasEntries ? text.slice(text.lastIndexOf("\n", start) + 1, start) : "  ";
  const lineEnd = text.indexOf("\n", end - 1) + 1 || text.length;
  // An empty map may be written as {} or null. Remove that text before adding the entry.
  const head = hasEntries ? text.slice(0, lineEnd) : text.slice(0, start) + text.slice(end, lineEnd);
  return ended(head) + indented(indent) + text.slice(lineEnd);
}
