// The largest object that a cluster stores, twice in one review, through the proxy, the gateway and real functions.
import { expect, onTestFinished, test } from "vitest";
import { startDev } from "../support/dev.ts";
import { objectOf, requestFor } from "../support/reviews.ts";

const CREATED_BY = "faas-admit/created-by";

const configMap = (letter: string, metadata: object) =>
  objectOf("ConfigMap", { metadata: { name: "web", ...metadata }, data: { a: letter.repeat(512 * 1024) } });

test("an UPDATE of a 1 MiB ConfigMap is judged and patched as usual", async () => {
  const dev = await startDev({ FUNCTION_NAME: "requiredlabel", MUTATING_FUNCTION_NAME: "created-by" });
  onTestFinished(async () => void (await dev.stop()));
  const names = ["name", "instance", "version", "component", "part-of", "managed-by"];
  const labels = Object.fromEntries(names.map((name) => [`app.kubernetes.io/${name}`, "a"]));
  const oldObject = configMap("é", { labels, annotations: { [CREATED_BY]: "alice" } });
  const update = (metadata: object) => requestFor(configMap("ü", metadata), { oldObject });

  expect(await dev.validate(update({ labels }))).toMatchObject({ code: 200, allowed: true });
  expect(await dev.validate(update({ labels: { ...labels, "app.kubernetes.io/name": undefined } }))).toMatchObject({
    allowed: false,
    status: { message: "requiredlabel: metadata.labels: add the missing label app.kubernetes.io/name" },
  });
  const { patch } = await dev.mutate(update({ labels, annotations: { [CREATED_BY]: "bob" } }));
  expect(JSON.parse(Buffer.from(patch, "base64").toString())).toEqual([
    { op: "replace", path: "/metadata/annotations/faas-admit~1created-by", value: "alice" },
  ]);
});
