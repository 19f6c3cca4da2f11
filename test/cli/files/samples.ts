// Files with the value that kubectl reads from each. The cluster tests hold the real kubectl to the same table.
import fc from "fast-check";

export const HEAD = "apiVersion: example.com/v1\nkind: Sample\nmetadata: {name: a}\n";
const JSON_HEAD = '"apiVersion": "example.com/v1", "kind": "Sample", "metadata": {"name": "a"}';
const json = (spec: string) => `{${JSON_HEAD}, "spec": ${spec}}`;

/** The YAML after `spec:`, and its value. */
export const VALUES: [string, unknown][] = [
  ["{defaultMode: 0644}", { defaultMode: 420 }],
  ["{hostNetwork: yes}", { hostNetwork: true }],
  ["[y, Y, yes, Yes, YES, on, On, ON, true, True, TRUE]", Array(11).fill(true)],
  ["[n, N, no, No, NO, off, Off, OFF, false, False, FALSE]", Array(11).fill(false)],
  ["[yEs, oN, nULL, \"on\", 'yes']", ["yEs", "oN", "nULL", "on", "yes"]],
  ["[~, null, Null, NULL, {a: }]", [null, null, null, null, { a: null }]],
  ["[0o644, 0x1F, 0X1f, 0b101, -0b11, 1_000, +1, 089, -010, 00, -0]", [420, 31, 31, 5, -3, 1000, 1, 89, -8, 0, 0]],
  ["[1e3, 1.0, 1.10, .5, -.5, 1., 1_0.5, .1_5, 1234567e8]", [1000, 1, 1.1, 0.5, -0.5, 1, 10.5, 0.15, 123456700000000]],
  ["[9223372036854775807, -9223372036854775808, 1e18]", [2n ** 63n - 1n, -(2n ** 63n), 10n ** 18n]],
  ["[1e30, 1234567890123456789012345, 9223372036854775808]", [1e30, 1.2345678901234568e24, 9223372036854776000n]],
  ["[12:30, 2001-01-01, 2001-12-14T21:59:43Z, 1.2.3]", ["12:30", "2001-01-01", "2001-12-14T21:59:43Z", "1.2.3"]],
  ["[1e400, =, _1, 0x, +, ._5, 0xFFFFFFFFFFFFFFFFF]", ["1e400", "=", "_1", "0x", "+", "._5", "0xFFFFFFFFFFFFFFFFF"]],
  ['[!!str 1, !!binary aGk=, !foo 12, !!int "7", !!float 1, !!bool yes]', ["1", "hi", "12", 7, 1, true]],
  ["{yes: a, 010: b, 1.50: c, 1e6: d, 3.14159265: e}", { true: "a", 8: "b", 1.5: "c", "1e+06": "d", 3.1415927: "e" }],
  ["{a: 1, a: 2}", { a: 2 }],
  ["{__proto__: 1, constructor: 2}", JSON.parse('{"__proto__": 1, "constructor": 2}')],
  [
    "[&a {p: 1, q: 1}, {p: 2, <<: *a, q: 2}]",
    [
      { p: 1, q: 1 },
      { p: 1, q: 2 },
    ],
  ],
  ["[&a {p: 1}, &b {p: 2, q: 2}, {<<: [*a, *b]}]", [{ p: 1 }, { p: 2, q: 2 }, { p: 1, q: 2 }]],
  ['{"<<": {p: 1}}', { "<<": { p: 1 } }],
  ["[&a 1, &b [*a], &a 2, *b, *a]", [1, [1], 2, [1], 2]],
  ["\n  &k a: 1\n  b: *k", { a: 1, b: "a" }],
  ["|\n  no newline at the end", "no newline at the end\n"],
  [">-\n  a\n  b\n\n  c", "a b\nc"],
  ['"it\\\'s \\\\/ \\x41 \\u00e9"', "it's \\/ A é"],
  ["\n  a: \"one\n  two\nthree\"\n  b: 'x\n  z'", { a: "one two three", b: "x z" }],
  [
    '\n  - a: [\n    "p",\n  q, {r:\n1}\n]\n    b: |\n      ["\n      kept',
    [{ a: ["p", "q", { r: 1 }], b: '["\nkept\n' }],
  ],
  ['"a\\\n\n  b \\\n  \n\n  c\\\\\n\n  d"', "a\nb \n\nc\\\nd"],
  ["|2-\n    ", "  "],
  [
    "\n  a: |2\n      \n       \n  b: >2-\n      \n      \n  c: |+2\n     \n\n",
    { a: "  \n   \n", b: "  \n  ", c: " \n\n" },
  ],
  ["\n- |2-\n   a\n   \n- b: |1 # c\n    \n\n  d: 1", [" a\n ", { b: " \n", d: 1 }]],
  ["|2-#comment\n    ", "  "],
  ['"a"#comment', "a"],
  ["\ta\t# tabs may separate", "a"],
  ["\n  a: 1 # comment\u0085  b: 2\r  c: 3", { a: 1, b: 2, c: 3 }],
];

const utf16 = (text: string) => Buffer.from(text, "utf16le");
const TWO = `${HEAD}spec: é😀\n---\n${HEAD}spec: |\n  a\n  b\n`;
const TWO_SPECS = ["é😀", "a\nb\n"];

/** A name, a whole file, and the `spec` of each object in it. */
export const FILES: [string, string | Buffer, unknown[]][] = [
  ["CRLF", TWO.replaceAll("\n", "\r\n"), TWO_SPECS],
  ["CRLF that was converted twice", `${HEAD}spec: |\n  a\n  b\n`.replaceAll("\n", "\r\r\n"), ["a\nb\n"]],
  ["a UTF-8 byte-order mark", `\ufeff${TWO}`, TWO_SPECS],
  ["a byte-order mark on each document", `\ufeff${TWO.replace("---\n", "---\n\ufeff")}`, TWO_SPECS],
  ["UTF-16LE", utf16(`\ufeff${TWO}`), TWO_SPECS],
  ["UTF-16BE", utf16(`\ufeff${TWO}`).swap16(), TWO_SPECS],
  ["invalid UTF-8", Buffer.from(`${HEAD}spec: caf\xe9!`, "latin1"), ["caf\ufffd!"]],
  ["empty and null documents", `---\n# a\n--- # b\n${HEAD}spec: 1\n---\nnull\n---\n\n---`, [1]],
  ["text after an end marker", `${HEAD}spec: 1\n...\ndropped: [\n---\n${HEAD}spec: 2`, [1, 2]],
  ["a List", `apiVersion: v1\nkind: List\nitems:\n- ${json("1")}\n- ${json("2")}`, [1, 2]],
  ["items under any kind", `${HEAD}spec: 0\nitems: [${json("1")}]`, [1]],
  ["a typed list", "apiVersion: example.com/v1\nkind: SampleList\nitems: [{metadata: {name: a}, spec: 1}]", [1]],
  ["a list of nothing", `apiVersion: v1\nkind: List\nitems:\n---\n${HEAD}spec: 1`, [1]],
  ["JSON", `\n ${json('["\\/", "\\ud83d\\ude00", 9223372036854775807]')}`, [["/", "😀", 2n ** 63n - 1n]]],
  ["JSON objects in a row", `${json("1")}${json("2")}\n${json("3")}\n`, [1, 2, 3]],
  ["JSON in UTF-16", utf16(`\ufeff${json("1")}`), [1]],
  ["flow YAML", "{apiVersion: example.com/v1, kind: Sample, metadata: {name: a}, spec: yes}", [true]],
  ["YAML after one JSON object", `${json("1")}\n---\n${HEAD}spec: 2`, [1, 2]],
];

/** A name, a file that kubectl refuses, and how our message goes on after the file's name. */
export const BROKEN: [string, string | Buffer, string][] = [
  ["infinity", `${HEAD}spec: .inf`, "4: found .inf, expected a finite number"],
  ["not a number", `${HEAD}spec: .nan`, "4: found .nan, expected a finite number"],
  ["a null key", `${HEAD}spec: {~: 1}`, "4: found null as a key"],
  ["a list as a key", `${HEAD}spec: {[a]: 1}`, "4: found a list as a key"],
  ["an unrendered template", `${HEAD}spec: {{ .Values.a }}`, "4: found a map as a key"],
  ["a wrong tag", `${HEAD}spec: !!int a`, '4: found "a", expected a !!int'],
  ["a merge of text", `${HEAD}spec: {<<: a}`, '4: <<: found "a", expected a map'],
  ["content after ---", `${HEAD}--- a: 1\n`, '4: found "a: 1" after ---'],
  ["an anchor of another document", `${HEAD}spec: &a 1\n---\n${HEAD}spec: *a`, "9: found *a, expected an earlier &a"],
  ["an anchor inside itself", `${HEAD}spec: &a [*a]`, "4: the anchor &a contains itself"],
  ["a directive", `%YAML 1.1\n---\n${HEAD}`, "1: not valid YAML"],
  ["a tab as indentation", `${HEAD}spec:\n\ta: 1`, "5: not valid YAML: Tabs"],
  ["an open quote", `${HEAD}spec: "a\nb: 1\nc: 2`, "4: not valid YAML: Missing closing"],
  ["the escape of a slash", `${HEAD}spec: "\\/"`, "4: kubectl does not accept the escape \\/"],
  ["an escaped surrogate", `${HEAD}spec: "\\ud83d\\ude00"`, "4: kubectl does not accept the escape \\ud83d"],
  ["a control character", `${HEAD}spec: \x1b[2J`, "4: found the character U+001B"],
  ["UTF-16 with no mark", utf16(HEAD), "1: found the character U+0000, expected UTF-8, or UTF-16 with"],
  ["a scalar", "# a\nhello", '2: found "hello", expected a map'],
  ["a list", "- a", "1: found a list, expected a map"],
  ["no kind", `${HEAD}---\napiVersion: v1\nmetadata: {name: a}`, "5: kind: found nothing, expected a kind"],
  ["no apiVersion", "kind: Pod\nmetadata: {name: a}", "1: apiVersion: found nothing"],
  [
    "a label that is a number",
    "apiVersion: v1\nkind: Pod\nmetadata:\n  name: a\n  labels:\n    v: 1.10",
    "6: metadata.labels.v: found 1.1, expected a string",
  ],
  ["items that are a map", `${HEAD}items: {}`, "4: items: found a map, expected a list"],
  ["an item with no kind", "apiVersion: v1\nkind: List\nitems:\n- metadata: {name: a}", '4: items[0].kind: found ""'],
  [
    "a List in a List",
    `apiVersion: v1\nkind: List\nitems:\n- {apiVersion: v1, kind: List, items: [${json("1")}]}`,
    "4: items[0].items: found a list",
  ],
  ["JSON that lacks a comma", `{${JSON_HEAD},\n"a": 1\n"b": 2}`, "3: not valid JSON"],
  ["JSON cut short", `{${JSON_HEAD},\n"a": [1,`, "2: not valid"],
  ["YAML after two JSON objects", `${json("1")}\n${json("2")}\n---\n${HEAD}`, "3: not valid JSON"],
];

const PIECES = [
  ..."on y No null ~ 0644 0o7 0x1F 0b1 1_0 1e3 .5 .inf 12:30 2001-01-01 << = --- ... a é 😀".split(" "),
  ..." \n\t\r#:-?,[]{}&*!|>'\"%@`\\/\0\x1b\x7f\x85\xa0\u2028\u202e\ufeff",
];
const awkwardText = fc.array(fc.constantFrom(...PIECES), { maxLength: 4 }).map((pieces) => pieces.join(""));

/** Values that are easy to print wrongly. */
export const awkwardValue = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    awkwardText,
    fc.constantFrom(null, true, 0, -1.5, 1e-7, 1e30, 2n ** 63n - 1n),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(awkwardText, tie("value"), { maxKeys: 3, noNullPrototype: true }),
  ),
})).value;
