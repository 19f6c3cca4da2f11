// The oracle is the API server's own parser and matcher, which a list's labelSelector goes through.
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { selects } from "#protocol";
import { selectorTextSchema } from "../../proxy/controller/selector.ts";
import { SEED } from "../template/protocol/random-json.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";

const PATH = "/api/v1/namespaces/selectors/configmaps";
const VALUES = [undefined, "", "x", "y"];
const LABEL_SETS = VALUES.flatMap((a) => VALUES.map((b) => JSON.parse(JSON.stringify({ a, "k.io/b": b }))));

let cluster: Cluster;

beforeAll(async () => {
  cluster = await startCluster();
  await cluster.createNamespace("selectors");
  for (const [index, labels] of LABEL_SETS.entries()) {
    await cluster.mustRequest("POST", PATH, { metadata: { name: `set-${index}`, labels } });
  }
});

afterAll(() => cluster?.stop());

const key = fc.constantFrom("a", "k.io/b");
const value = fc.constantFrom("", "x", "y");
const gap = fc.constantFrom("", " ");
const list = fc.array(fc.tuple(gap, value), { maxLength: 3 }).map((items) => items.map((item) => item.join("")).join());
const term = fc.oneof(
  fc.tuple(fc.constantFrom("", "!"), gap, key),
  fc.tuple(key, gap, fc.constantFrom("=", "==", "!="), gap, value),
  fc.tuple(key, fc.constantFrom(" in", " notin"), gap, fc.constant("("), list, fc.constant(")")),
);
const valid = fc.array(term, { maxLength: 3 }).map((terms) => terms.map((parts) => parts.join("")).join());
const damaged = fc
  .tuple(valid, fc.nat(), fc.nat(1), fc.constantFrom(..."(),=! /.-_A", ""))
  .map(([text, place, cut, inserted]) => [...text].toSpliced(place % (text.length + 1), cut, inserted).join(""));

test("a selector that we accept, the API server accepts too, and it picks the same objects", async () => {
  const texts = new Set(fc.sample(fc.oneof(valid, damaged), { seed: SEED, numRuns: 3000 }));
  const disputed = [];
  let accepted = 0;
  for (const text of texts) {
    const { data: matchExpressions } = selectorTextSchema.safeParse(text);
    if (matchExpressions === undefined) continue;
    accepted++;
    const { body } = await cluster.request("GET", `${PATH}?labelSelector=${encodeURIComponent(text)}`);
    const theirs = body.items?.map(({ metadata }) => metadata.name).sort();
    const ours = LABEL_SETS.flatMap((labels, index) =>
      selects({ matchExpressions }, [undefined, labels]) ? `set-${index}` : [],
    );
    if (String(theirs) !== String(ours.sort())) disputed.push({ text, theirs: theirs ?? body.message, ours });
  }
  expect(disputed).toEqual([]);
  expect(accepted).toBeGreaterThan(texts.size / 2);
  expect(accepted).toBeLessThan(texts.size);
});
