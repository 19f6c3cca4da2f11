// Patches go through a mutating webhook onto a custom resource that keeps any field, so the API server itself applies them.
import { once } from "node:events";
import { createServer } from "node:https";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import {
  applyPatch,
  createPatch,
  decodePatch,
  encodePatch,
  equalJson,
  InputError,
  type Json,
  parseJson,
  stringifyJson,
} from "#protocol";
import { createAuthority, issueServerCertificate } from "../../proxy/controller/x509.ts";
import { until } from "../support/processes.ts";
import { DOCUMENT, PATCH_CASES } from "../template/protocol/patch-cases.ts";
import { editOf, json, jsonOf, SEED } from "../template/protocol/random-json.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { createKind } from "./support/definitions.ts";
import { registerWebhook } from "./support/webhooks.ts";

const HEADER = { apiVersion: "test.example/v1", kind: "Thing", metadata: { name: "thing" } };
const FAILS = "fails";

let cluster: Cluster;
let patchToSend = "";

const webhook = createServer(async (request, response) => {
  const { apiVersion, kind, request: asked } = parseJson(await buffer(request));
  const answer = { uid: asked.uid, allowed: true, patchType: "JSONPatch", patch: patchToSend };
  response.end(JSON.stringify({ apiVersion, kind, response: answer }));
});

beforeAll(async () => {
  cluster = await startCluster();
  await createKind(cluster, { group: "test.example", kind: "Thing", plural: "things", scope: "Cluster" });
  await until("the kind Thing", () => cluster.mustRequest("GET", "/apis/test.example/v1/things"));
  const authority = await createAuthority("webhook");
  webhook.setSecureContext(await issueServerCertificate(authority, ["127.0.0.1"]));
  await once(webhook.listen(0, "127.0.0.1"), "listening");
  await registerWebhook(cluster, {
    type: "mutating",
    url: `https://127.0.0.1:${webhook.address().port}/`,
    ca: authority.cert,
    rules: [{ apiGroups: ["test.example"], resources: ["things"] }],
  });
});

afterAll(async () => {
  await cluster?.stop();
  webhook.close();
});

async function theirs(document: object, patch: string): Promise<Json> {
  patchToSend = patch;
  const path = "/apis/test.example/v1/things?dryRun=All";
  const { status, body } = await cluster.request("POST", path, { ...HEADER, ...document });
  if (status === 500) return FAILS;
  expect(status, stringifyJson(body)).toBe(201);
  const { apiVersion: _apiVersion, kind: _kind, metadata: _metadata, ...rest } = body;
  return rest;
}

function ours(document: Json, patch: string): Json {
  try {
    return applyPatch(document, decodePatch(patch));
  } catch (error) {
    if (error instanceof InputError) return FAILS;
    throw error;
  }
}

function expectEqual(found: Json, expected: Json) {
  expect(equalJson(found, expected), `${stringifyJson(found)} is not ${stringifyJson(expected)}`).toBe(true);
}

test.each(PATCH_CASES)("%o", async (operation, outcome) => {
  const expected = typeof outcome === "string" ? FAILS : { ...DOCUMENT, ...outcome };
  expectEqual(await theirs(DOCUMENT, encodePatch([operation])), expected);
});

test("the whole document can be replaced", async () => {
  const patch = encodePatch([{ op: "replace", path: "", value: { ...HEADER, a: 1 } }]);
  expect(await theirs(DOCUMENT, patch)).toEqual({ a: 1 });
});

test.each(["W1\r\n0=\n", "bnVsbA==", "W10", "W10=W10=", "W1 0="])("both read the base64 %j alike", async (patch) => {
  expectEqual(ours(DOCUMENT, patch), await theirs(DOCUMENT, patch));
});

test.each([2, 4])("both allow, or both refuse, %i copies of 1 MB", async (copies) => {
  const document = { big: "x".repeat(1_000_000) };
  const copying = Array(copies).fill({ op: "copy", from: "/big", path: "/big" });
  const patch = encodePatch([...copying, { op: "remove", path: "/big" }]);
  expectEqual(ours(document, patch), await theirs(document, patch));
});

test("random patches give the same result, or fail in both", async () => {
  const key = fc.constantFrom("a", "b", "0", "~/", "__proto__");
  const value = jsonOf(key, fc.constantFrom<Json>(1, "x", 2n ** 62n + 1n), 2);
  const step = fc.constantFrom("a", "b", "0", "1", "-", "-1", "-2", "01", "+1", "~0~1", "__proto__", "");
  const path = fc
    .tuple(fc.constantFrom("/map", "/list", "/map/a", "/list/0"), fc.array(step, { maxLength: 1 }))
    .map(([start, steps]) => [start, ...steps].join("/"));
  const op = fc.constantFrom("add", "remove", "replace", "move", "copy", "test");
  const operations = fc.array(fc.record({ op, path, from: path, value }), { minLength: 1, maxLength: 3 });
  let applied = 0;
  const agree = fc.asyncProperty(value, value, operations, async (first, second, patch) => {
    const document = { map: { a: first, b: second }, list: [second, first] };
    const expected = await theirs(document, encodePatch(patch));
    expectEqual(ours(document, encodePatch(patch)), expected);
    if (expected !== FAILS) applied++;
  });
  await fc.assert(agree, { seed: SEED, numRuns: 1500 });
  expect(applied).toBeGreaterThan(250);
});

test("the API server turns our patch of a random edit into that edit", async () => {
  const edits = json.chain((before) => fc.tuple(fc.constant({ spec: before }), editOf(before)));
  const applies = fc.asyncProperty(edits, async ([document, spec]) => {
    expectEqual(await theirs(document, encodePatch(createPatch(document, { spec }))), { spec });
  });
  await fc.assert(applies, { seed: SEED, numRuns: 300 });
});
