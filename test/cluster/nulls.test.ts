// Compares the nulls of an offline review with what a webhook gets from the real API server.
import { once } from "node:events";
import { createServer, type Server } from "node:https";
import { json } from "node:stream/consumers";
import { afterAll, beforeAll, expect, test } from "vitest";
import * as z from "zod";
import { admissionRequestSchema, BUILT_IN_KINDS, isJsonObject, type Json, type JsonObject, valueAt } from "#protocol";
import { requestFor } from "../../cli/reviews/request.ts";
import { createAuthority, issueServerCertificate } from "../../proxy/controller/x509.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { registerWebhook } from "./support/webhooks.ts";

interface Schema {
  $ref?: string;
  properties?: Record<string, Schema>;
  items?: Schema;
  additionalProperties?: Schema;
  "x-kubernetes-group-version-kind"?: { group: string; version: string; kind: string }[];
}

const MARK = { "nulls-test": "yes" };

/** The API server moves or removes these whatever they hold. */
const REWRITTEN = ["stringData", "sessionAffinityConfig"];

let cluster: Cluster;
let webhook: Server;
let definitions: Record<string, Schema>;
let received: Json | undefined;

beforeAll(async () => {
  cluster = await startCluster();
  const authority = await createAuthority("nulls");
  webhook = createServer(await issueServerCertificate(authority, ["127.0.0.1"]), async (incoming, outgoing) => {
    const { request } = z.object({ request: admissionRequestSchema }).parse(await json(incoming));
    received = request.object;
    const response = { uid: request.uid, allowed: false };
    outgoing.setHeader("content-type", "application/json");
    outgoing.end(JSON.stringify({ apiVersion: "admission.k8s.io/v1", kind: "AdmissionReview", response }));
  });
  await once(webhook.listen(0, "127.0.0.1"), "listening");
  const { port } = z.object({ port: z.number() }).parse(webhook.address());
  // A mutating webhook is called before validation, so the objects need not be valid.
  await registerWebhook(cluster, {
    type: "mutating",
    url: `https://127.0.0.1:${port}/`,
    ca: authority.cert,
    rules: [{ apiGroups: ["*"], resources: ["*"] }],
    overrides: { objectSelector: { matchLabels: MARK } },
  });
  ({ definitions } = await cluster.mustRequest("GET", "/openapi/v2"));
});

afterAll(async () => {
  await cluster?.stop();
  webhook?.close();
});

/** Has a null in every list and map, beside one filled member. Every other field is null, unless it leads to more. */
function fullOfNulls(schema: Schema, enclosing: string[] = []): Json {
  const name = schema.$ref?.split("/").at(-1);
  if (name) return enclosing.includes(name) ? null : fullOfNulls(definitions[name] ?? {}, [...enclosing, name]);
  if (schema.items) return [null, fullOfNulls(schema.items, enclosing)];
  if (schema.additionalProperties) return { a: null, b: fullOfNulls(schema.additionalProperties, enclosing) };
  if (!schema.properties) return null;
  const fields = Object.entries(schema.properties).filter(([key]) => !REWRITTEN.includes(key));
  return Object.fromEntries(fields.map(([key, field]) => [key, fullOfNulls(field, enclosing)]));
}

/** Each value of ours that the API server's object lacks, and each null of the API server's that ours has dropped. */
function differences(
  written: Json | undefined,
  ours: Json | undefined,
  theirs: Json | undefined,
  path: string,
): string[] {
  if (Array.isArray(written) && Array.isArray(ours) && Array.isArray(theirs)) {
    return written.flatMap((item, index) => differences(item, ours[index], theirs[index], `${path}[${index}]`));
  }
  if (isJsonObject(ours) && isJsonObject(theirs)) {
    const keys = Object.keys(isJsonObject(written) ? written : {});
    return keys.flatMap((key) => differences(valueAt(written, key), ours[key], theirs[key], `${path}.${key}`));
  }
  // The API server gives some absent fields a default value, which an offline review does not.
  const isSame = ours === theirs || (ours === undefined && theirs !== null);
  return isSame ? [] : [`${path}: ours is ${JSON.stringify(ours)}, theirs is ${JSON.stringify(theirs)}`];
}

test("every list and map of every built-in kind has the same nulls offline as in a webhook", async () => {
  const compared: string[] = [];
  const found: string[] = [];
  for (const schema of Object.values(definitions)) {
    const { group, version, kind } = schema["x-kubernetes-group-version-kind"]?.[0] ?? {};
    const known = BUILT_IN_KINDS.find((other) => other.group === group && other.kind === kind);
    const filled = fullOfNulls(schema);
    if (!known || !isJsonObject(filled)) continue;
    const apiVersion = group ? `${group}/${version}` : `${version}`;
    const metadata = {
      name: "a",
      labels: { ...MARK, a: null },
      annotations: { a: null },
      finalizers: [null],
      uid: null,
    };
    const written: JsonObject = { ...filled, apiVersion, kind: known.kind, metadata };
    const collection = `/${group ? "apis" : "api"}/${apiVersion}/${known.namespaced ? "namespaces/default/" : ""}${known.resource}`;
    received = undefined;
    await cluster.request("POST", `${collection}?dryRun=All`, written);
    // Webhook configurations and access reviews are never sent to a webhook.
    if (received === undefined) continue;
    compared.push(known.kind);
    found.push(...differences(written, requestFor(written).object, received, known.kind));
  }
  expect(found).toEqual([]);
  expect(compared.length).toBeGreaterThan(50);
});
