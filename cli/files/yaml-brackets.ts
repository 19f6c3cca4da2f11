// Between brackets, kubectl's parser and ours cut some unquoted text at different places: to kubectl, `{?a: 1}` has the
// key `a` and `[a:, b]` has the text `a:`. Judging another object than kubectl sends would be worse than refusing.
import { isPair, isScalar, type YAMLMap, type YAMLSeq } from "yaml";
import { describeValue } from "#protocol";
import { errorAt } from "./document.ts";
import type { Tree } from "./yaml-tree.ts";

export function refuseAmbiguousItems({ items }: YAMLMap | YAMLSeq, { text, placeOf }: Tree): void {
  for (const node of items.flatMap((item) => (isPair(item) ? [item.key, item.value] : [item]))) {
    if (!isScalar(node) || node.type !== "PLAIN" || !node.range) continue;
    const [start, end] = node.range;
    const written = text.slice(start, end);
    const refuse = (found: string, expected: string) =>
      errorAt(placeOf(start), `found ${found} between brackets, expected ${expected}`);
    if (written.startsWith("?")) throw refuse(describeValue(written), "quotes around it");
    const colon = colonBeforeEnd(text, end);
    if (colon) throw refuse(describeValue(written + colon), "quotes around it, or a space after the colon");
    if (node.tag && written === "" && /\S/.test(text.charAt(start - 1))) throw refuse("a tag", "a space after it");
  }
}

function colonBeforeEnd(text: string, offset: number): string | undefined {
  const colon = /\s*:(?=[,\]}])/y;
  colon.lastIndex = offset;
  return colon.exec(text)?.[0];
}
