// The oracle is the API server's own parser, which a custom resource's validation rules can call.
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Quantity } from "../../template/admission-ts/sdk/index.ts";
import { until } from "../support/processes.ts";
import { quantityLike, SEED } from "../template/random-quantities.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { createKind } from "./support/definitions.ts";

const BATCH = 100;
const PATH = "/apis/test.example/v1/readings";

let cluster: Cluster;

beforeAll(async () => {
  cluster = await startCluster();
  const rule = `has(self.ours)
    ? isQuantity(self.text) && quantity(self.text).compareTo(quantity(self.ours)) == 0
    : !isQuantity(self.text)`;
  const items = {
    type: "object",
    properties: { text: { type: "string", maxLength: 100 }, ours: { type: "string", maxLength: 1100 } },
    "x-kubernetes-validations": [{ rule, message: "read otherwise" }],
  };
  const openAPIV3Schema = { type: "object", properties: { readings: { type: "array", maxItems: BATCH, items } } };
  await createKind(cluster, {
    group: "test.example",
    kind: "Reading",
    plural: "readings",
    scope: "Cluster",
    openAPIV3Schema,
  });
  await until("the kind Reading", () => cluster.mustRequest("GET", PATH));
});

afterAll(() => cluster?.stop());

type Reading = { text: string; ours?: string };

async function disputed(readings: Reading[]): Promise<Reading[]> {
  const object = { apiVersion: "test.example/v1", kind: "Reading", metadata: { name: "a" }, readings };
  const { status, body } = await cluster.request("POST", `${PATH}?dryRun=All`, object);
  if (status === 201) return [];
  expect(status, body.message).toBe(422);
  return body.details.causes.map(({ field }) => readings[Number(/\d+/.exec(field))]);
}

test("the oracle disputes a wrong reading, down to a billionth", async () => {
  const wrong = [{ text: "1Ki", ours: "1024000000001n" }, { text: "1Ki" }, { text: "1K", ours: "1k" }];
  expect(await disputed([{ text: "1Ki", ours: "1024000000000n" }, ...wrong])).toEqual(wrong);
});

test("5,000 quantities and near misses are read as the API server reads them", async () => {
  const readings = fc.sample(quantityLike, { seed: SEED, numRuns: 5000 }).map((text) => {
    const quantity = Quantity.parse(text);
    return quantity ? { text, ours: `${quantity.nanos}n` } : { text };
  });
  expect(readings.filter(({ ours }) => ours).length).toBeGreaterThan(2500);
  expect(readings.filter(({ ours }) => !ours).length).toBeGreaterThan(500);
  for (let start = 0; start < readings.length; start += BATCH) {
    expect(await disputed(readings.slice(start, start + BATCH))).toEqual([]);
  }
});
