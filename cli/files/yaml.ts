import { isMap, isScalar, isSeq, type Pair, type ParsedNode } from "yaml";
import { describeValue } from "#protocol";
import { type Document, errorAt, type Place, placeIn } from "./document.ts";
import { MAX_ALIAS_BYTES } from "./limits.ts";
import { parseTree } from "./yaml-tree.ts";
import { ValueBuilder } from "./yaml-values.ts";

/** Yields each document, except those that are empty or null. */
export function* yamlDocuments(text: string, start: Place): Generator<Document> {
  const aliasBudget = { bytes: MAX_ALIAS_BYTES };
  for (const piece of splitAtSeparators(text, start)) {
    const [beforeEndMarker = ""] = piece.text.split(/(?<=^|\n)\.\.\.\s/, 1);
    if (/^[ \n]*$/.test(beforeEndMarker)) continue;
    const tree = parseTree(beforeEndMarker, piece.start);
    const { root } = tree;
    const value = new ValueBuilder(tree, aliasBudget).build(root);
    if (root === null || value === null) continue;
    const lineOf = (path: readonly PropertyKey[]) => tree.placeOf(offsetOf(root, path)).line;
    yield { value, file: start.file, line: lineOf([]), lineOf };
  }
}

/**
 * kubectl splits a file into documents line by line, before it parses any YAML. It also adds a missing final newline.
 */
function* splitAtSeparators(source: string, start: Place): Generator<{ text: string; start: Place }> {
  const text = source.replaceAll("\r\n", "\n") + (source.endsWith("\n") ? "" : "\n");
  let offset = 0;
  let place = start;
  for (const { 0: separator, 1: rest = "", index } of text.matchAll(/(?<=^|\n)---([^\n]*)\n/g)) {
    const piece = text.slice(offset, index);
    yield { text: piece, start: place };
    const end = placeIn(piece, piece.length, place);
    if (!/^\s*(#|$)/.test(rest)) {
      throw errorAt(end, `found ${describeValue(rest.trim())} after ---, expected a comment or nothing`);
    }
    offset = index + separator.length;
    place = { file: start.file, line: end.line + 1 };
  }
  yield { text: text.slice(offset), start: place };
}

function offsetOf(root: ParsedNode, path: readonly PropertyKey[]): number {
  let node: ParsedNode | null | undefined = root;
  let offset = root.range[0];
  for (const step of path) {
    if (isMap<ParsedNode, ParsedNode | null>(node)) {
      const pair: Pair<ParsedNode, ParsedNode | null> | undefined = node.items.findLast(
        ({ key }) => isScalar(key) && key.source === step,
      );
      offset = pair?.key.range[0] ?? offset;
      node = pair?.value;
    } else {
      node = isSeq<ParsedNode>(node) ? node.items[Number(step)] : undefined;
      offset = node?.range[0] ?? offset;
    }
  }
  return offset;
}
