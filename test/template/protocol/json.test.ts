import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { equalJson, InputError, itemsOf, JsonScanner, membersOf, parseJson, stringifyJson } from "#protocol";
import { awkwardKey, jsonOf, SEED, scalar } from "./random-json.ts";

const RUNS = { seed: SEED, numRuns: 2000 };
const REFUSED = Symbol("refused");

const piece = fc.constantFrom(...'"\\,:[]{}-+.eE0u/n \n\t\0é', "😀", "\\u00e9", "true", "12345678901234567890");
const awkwardText = fc.array(piece, { maxLength: 5 }).map((pieces) => pieces.join(""));
const value = jsonOf(fc.oneof(awkwardKey, awkwardText), fc.oneof(scalar, awkwardText, fc.double({ noNaN: true })));
const validText = fc.tuple(value, fc.nat(2)).map(([json, indent]) => stringifyJson(json, indent));
const damagedText = fc
  .tuple(validText, fc.nat(), fc.nat(2), fc.oneof(piece, fc.constant("")))
  .map(([text, place, cut, inserted]) => {
    const characters = [...text];
    return characters.toSpliced(place % (characters.length + 1), cut, inserted).join("");
  });

/** A value as JSON.parse would have it, long integers rounded. */
const rounded = (json: unknown) =>
  JSON.stringify(json, (_key, item) => (typeof item === "bigint" ? Number(item) : item));

function outcomeOf(read: () => unknown, refusal: typeof InputError | typeof SyntaxError) {
  try {
    return rounded(read());
  } catch (error) {
    if (error instanceof refusal) return REFUSED;
    throw error;
  }
}

describe.each([
  ["valid", validText],
  ["damaged", damagedText],
])("on %s text, JSON.parse agrees with", (_name, texts) => {
  function expectAgreement(read: (bytes: Buffer) => unknown, start: string) {
    const agrees = fc.property(texts, (text) => {
      const expected = text.trimStart().startsWith(start) ? outcomeOf(() => JSON.parse(text), SyntaxError) : REFUSED;
      expect(outcomeOf(() => read(Buffer.from(text)), InputError)).toBe(expected);
    });
    fc.assert(agrees, RUNS);
  }

  test("parseJson", () => expectAgreement(parseJson, ""));

  test("the scanner", () =>
    expectAgreement((bytes) => {
      new JsonScanner(bytes).whole();
      return JSON.parse(bytes.toString());
    }, ""));

  test("itemsOf", () => expectAgreement((bytes) => itemsOf(bytes).map((item) => parseJson(item)), "["));

  test("membersOf", () => {
    const read = (bytes: Buffer) => [...membersOf(bytes)].map(([key, member]) => [key, parseJson(member)]);
    expectAgreement((bytes) => Object.fromEntries(read(bytes)), "{");
  });
});

test("on any short row of tokens, the scanner accepts what JSON.parse does", () => {
  const token = fc.constantFrom(...'"\\,:[]{}-+.eE01u \t\f', '""', '"a":', "null", "true", "fals", "00aF");
  const agrees = fc.property(fc.array(token, { maxLength: 6 }), (tokens) => {
    const text = tokens.join("");
    const scanned = outcomeOf(() => new JsonScanner(Buffer.from(text)).whole(), InputError);
    expect(scanned === REFUSED).toBe(outcomeOf(() => JSON.parse(text), SyntaxError) === REFUSED);
  });
  fc.assert(agrees, { ...RUNS, numRuns: 30_000 });
});

test("what is written is read back equal, and written again the same", () => {
  const finite = jsonOf(awkwardKey, fc.oneof(scalar, awkwardText, fc.double({ noNaN: true, noDefaultInfinity: true })));
  const survives = fc.property(finite, (json) => {
    const text = stringifyJson(json);
    expect(equalJson(parseJson(text), json)).toBe(true);
    expect(stringifyJson(parseJson(text))).toBe(text);
  });
  fc.assert(survives, RUNS);
});

test("an integer is a bigint from 2^53 on, and nothing else is", () => {
  const text = '[9007199254740991,9007199254740993,-9223372036854775808,"9007199254740993",0.1234567890123456,1e17]';
  expect(parseJson(text)).toEqual([
    2 ** 53 - 1,
    2n ** 53n + 1n,
    -(2n ** 63n),
    "9007199254740993",
    0.1234567890123456,
    1e17,
  ]);
});

test("the limits on depth and digits hold exactly", () => {
  const nested = (depth: number) => "[".repeat(depth) + "9".repeat(1000) + "]".repeat(depth);
  expect(stringifyJson(parseJson(nested(1000)))).toBe(nested(1000));
  expect(() => parseJson(nested(1001))).toThrow("nested deeper than the limit of 1000 levels at byte 1000");
  expect(() => parseJson("9".repeat(1001))).toThrow("longer than the limit of 1000 digits");
});

test("the limits on maps, lists and outermost items hold exactly", () => {
  const listOf = (count: number, item: string) => `[${Array(count).fill(item)}]`;
  expect(parseJson(`[${listOf(1_999_998, "{}")}]`)).toHaveLength(1);
  expect(() => parseJson(`[${listOf(1_999_999, "{}")}]`)).toThrow("more maps and lists than the limit of 2000000");
  expect(parseJson(listOf(500_000, "0"))).toHaveLength(500_000);
  expect(() => parseJson(listOf(500_001, "0"))).toThrow("more items at one level than the limit of 500000");
});

test.each(['{"password": hunter2}', '{"password": "hunter2",}', "hunter2"])(
  "the error for %s quotes none of it",
  (text) => {
    expect(() => parseJson(text)).toThrow(/^not valid JSON at byte \d+$/);
  },
);
