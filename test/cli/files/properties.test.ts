// Seeded random input for each of the command's own parsers. The cluster tests compare with the real kubectl.
import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { InputError, stringifyJson } from "#protocol";
import { documentsOf, manifestsOf } from "../../../cli/files/read.ts";
import { indentContinuations } from "../../../cli/files/yaml-indent.ts";
import { expandVariables } from "../../../cli/local/expand-variables.ts";
import { EMPTY_STACK, withFunction } from "../../../cli/scaffold/stack-entry.ts";
import { loadRoutes } from "../../../proxy/engine/routes/load.ts";
import { damaged } from "./damage.ts";
import { BROKEN, FILES, HEAD, VALUES } from "./samples.ts";

const RUNS = { seed: 13, numRuns: 2000 };

/** The result, or nothing if the text is refused as a user's mistake should be: by file and by a line that it has. */
function unlessRefused<Result>(text: string, read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const [place, line = 1] = /^file(?::(\d+))?[: ]/.exec(error.message) ?? [];
    expect(place, error.message).toBeDefined();
    expect(Number(line)).toBeLessThanOrEqual(text.split(/\r\n|[\r\n\x85]/).length);
    return undefined;
  }
}

const valuesOf = (text: string) => [...documentsOf(text, "file")].map(({ value }) => value);

const samples = [
  ...VALUES.map(([yaml]) => `${HEAD}spec: ${yaml}`),
  ...[...FILES, ...BROKEN].flatMap(([, content]) => (typeof content === "string" ? [content] : [])),
];

test("a damaged manifest is read, or refused by its line", () => {
  const property = fc.property(damaged(fc.constantFrom(...samples)), (text) => {
    const manifests = unlessRefused(text, () => [...documentsOf(text, "file")].flatMap(manifestsOf));
    for (const { object } of manifests ?? []) expect(object.kind).toMatch(/^[A-Za-z]/);
  });
  fc.assert(property, RUNS);
});

const jsonObject = fc
  .tuple(fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 3, stringUnit: "binary" })), fc.nat(2))
  .map(([object, indent]) => JSON.stringify(object, null, indent));

test("JSON objects in a row are those of JSON.parse, each on its line", () => {
  const property = fc.property(fc.array(jsonObject, { minLength: 1, maxLength: 4 }), (texts) => {
    const documents = [...documentsOf(texts.join("\n"), "file")];
    expect(documents.map(({ value }) => JSON.parse(stringifyJson(value)))).toEqual(texts.map((t) => JSON.parse(t)));
    expect(documents.map(({ line }) => line)).toEqual(
      texts.map((_, index) => [...texts.slice(0, index), ""].join("\n").split("\n").length),
    );
  });
  fc.assert(property, { ...RUNS, numRuns: 300 });
});

test("damaged JSON is never refused if JSON.parse takes it, and never crashes", () => {
  const property = fc.property(damaged(jsonObject), (text) => {
    const values = unlessRefused(text, () => valuesOf(text));
    const expected = parsedOrUndefined(text);
    if (expected !== undefined && text.startsWith("{")) {
      expect(JSON.parse(stringifyJson(values ?? null))).toEqual([expected]);
    }
  });
  fc.assert(property, RUNS);
});

function parsedOrUndefined(text: string): unknown {
  try {
    return JSON.parse(JSON.stringify(JSON.parse(text)));
  } catch {
    return undefined;
  }
}

test("indenting continuation lines adds nothing but spaces at their start", () => {
  const unindented = (text: string) => text.replace(/^ +/gm, "");
  const property = fc.property(damaged(fc.constantFrom(...samples)), (text) => {
    expect(unindented(indentContinuations(text))).toBe(unindented(text));
  });
  fc.assert(property, RUNS);
});

const PIECES = ["${", ..."$ } { X UNSET __proto__ : :- = / // ^^ ,, 0 1 \\ \n a".split(" ")];
const withVariables = fc.array(fc.constantFrom(...PIECES)).map((pieces) => pieces.join(""));

test("a stack file's variables are expanded, or refused by their line", () => {
  const property = fc.property(withVariables, (text) => {
    const expanded = unlessRefused(text, () => expandVariables(text, "file", { X: "x" }));
    expect(expanded ?? "").not.toMatch(/undefined|object/);
  });
  fc.assert(property, RUNS);
});

test("escaped text and a variable's value come through as they are", () => {
  const property = fc.property(withVariables, withVariables, (text, X) => {
    const escaped = text.replace(/[$\\]/g, "$&$&");
    expect(expandVariables(`${escaped}\${X}\${UNSET:-\${X}}`, "file", { X })).toBe(text + X + X);
  });
  fc.assert(property, RUNS);
});

test("a damaged stack file gains the new function and nothing else, or is refused", () => {
  const stacks = fc.constantFrom(
    EMPTY_STACK,
    "functions: {} # none\nprovider: {name: openfaas}",
    "functions:\n    a:\n        lang: go # why\n        note: |\n          text\n\n# end\nversion: 1\n",
  );
  const entry = { lang: "admission-ts" };
  const property = fc.property(damaged(stacks), (text) => {
    const edited = unlessRefused(text, () => withFunction(text, "file", "fresh", entry));
    if (edited === undefined) return;
    const [before, after] = [text, edited].map((stack) => parse(stack, { logLevel: "error" }));
    expect(after).toEqual({ ...before, functions: { ...before?.functions, fresh: entry } });
  });
  fc.assert(property, RUNS);
});

test("a damaged routes file is read, or refused by its line", () => {
  const routes = `validate:
  - &first
    function: a.b
    kinds: [Pod, Deployment.apps]
    params: {most: 9223372036854775807}
    objectSelector: {matchLabels: {team: shop}}
    exemptions: [{namespaces: [ci-*], until: 2027-06-30}]
mutate:
  - {<<: *first, url: "http://127.0.0.1:1/", timeoutSeconds: 1.5}
`;
  const read = (text: string) => loadRoutes({}, { path: "file", text }).all;
  expect(read(routes)).toHaveLength(2);
  const property = fc.property(damaged(fc.constant(routes)), (text) => {
    for (const { url } of unlessRefused(text, () => read(text)) ?? []) expect(url).toMatch(/^http:/);
  });
  fc.assert(property, { ...RUNS, numRuns: 1000 });
});
