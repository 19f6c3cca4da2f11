import fc from "fast-check";

const SCRAPS = [
  ..."\n--- \n---\n \n...\n &a *a <<: !!int !!binary ? - : , # | > |+ >- |2 [ ] { } \" ' \\ \\u ${ $$ % é".split(" "),
  ...[" ", "  ", "\n", "\n  ", "\t", "\r", "\r\n", ": ", "- ", " #", "\x85", "\ufeff"],
];

const edit = fc.record({
  at: fc.noBias(fc.nat(1000)),
  removed: fc.constantFrom(0, 0, 0, 1, 1, 2, 5, 1000),
  inserted: fc.constantFrom("", ...SCRAPS),
});

/** Sound texts after a few slips of the hand, which reach further into a parser than random characters do. */
export function damaged(texts: fc.Arbitrary<string>): fc.Arbitrary<string> {
  return fc.tuple(texts, fc.array(edit, { minLength: 1, maxLength: 3 })).map(([sound, edits]) => {
    const characters = [...sound];
    for (const { at, removed, inserted } of edits) characters.splice(at % (characters.length + 1), removed, inserted);
    return characters.join("");
  });
}
