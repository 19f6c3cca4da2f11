// Inside brackets, kubectl's parser and ours split some unquoted text differently. To kubectl, `{?a: 1}` has the key
// `a`, and `[a:, b]` has the string `a:`. We reject these forms, so that we never evaluate a different object from the
// one that kubectl would send.
import { isPair, isScalar, type YAMLMap, type YAMLSeq } from "yaml";
import { describeValue } from "#protocol";
import { errorAt } from "./document.ts";
import type { Tree } from "./yaml-tree.ts";

export function rejectAmbiguousItems({ items }: YAMLMap | YAMLSeq, { text, placeOf }: Tree): void {
  for (const node of items.flatMap((item) => (isPair(item) ? [item.key, item.value] : [item]))) {
    if (!isScalar(node) || node.type !== "PLAIN" || !node.range) continue;
    const [start, end] = node.range;
    const written = text.slice(start, end);
    const errorFor = (found: string, expected: string) =>
      errorAt(placeOf(start), `found ${found} between brackets, expected ${expected}`);
    if (written.startsWith("?")) throw errorFor(describeValue(written), "quotes around it");
    const colon = colonBeforeEnd(text, end);
    if (colon) throw errorFor(describeValue(written + colon), "quotes around it, or a space after the colon");
    if (node.tag && written === "" && /\S/.test(text.charAt(start - 1))) throw errorFor("a tag", "a space after it");
  }
}

function colonBeforeEnd(text: string, offset: number): string | undefined {
  const colon = /\s*:(?=[,\]}])/y;
  colon.lastIndex = offset;
  return colon.exec(text)?.[0];
}
