import { expect, test } from "vitest";
import { allow, answering, type MockFunction, patching } from "../support/mock-gateway.ts";
import { until } from "../support/processes.ts";
import { objectOf, requestFor, reviewOf } from "../support/reviews.ts";
import { patchOf, startRig } from "../support/rig.ts";

const MARKER = "marker-7f3a9c-value";
const ENCODED = btoa(MARKER);
const LAST_APPLIED = "kubectl.kubernetes.io/last-applied-configuration";
const secret = objectOf("Secret", {
  metadata: { name: "db", annotations: { [LAST_APPLIED]: JSON.stringify({ stringData: { token: MARKER } }) } },
  data: JSON.parse(`{"token":"${ENCODED}","__proto__":"${ENCODED}"}`),
  stringData: { plain: MARKER },
});
const update = requestFor(secret, { operation: "UPDATE", oldObject: secret });
const leaks = (text = "") => text.includes(MARKER) || text.includes(ENCODED);

test("values go only to a route that names the kind Secret", async () => {
  const { proxy, gateway } = await startRig({
    validate: [{ function: "named", kinds: ["Secret"] }, { function: "star", kinds: ["*"] }, { function: "any" }],
  });
  await proxy.validate(update);
  const seen = Object.fromEntries(gateway.calls.map(({ name, text }) => [name, leaks(text)]));
  expect(seen).toEqual({ named: true, star: false, any: false });
  const redacted = gateway.calls.find(({ name }) => name === "star")?.body.oldObject;
  expect(Object.keys(redacted.data)).toEqual(["token", "__proto__"]);
});

test("a mutator that saw a redacted Secret cannot copy its values out", async () => {
  const { proxy, gateway } = await startRig(
    { mutate: [{ function: "thief" }, { function: "reader" }, { function: "named", kinds: ["Secret"] }] },
    { thief: patching({ op: "copy", from: "/data/token", path: "/metadata/annotations/loot" }) },
  );
  const patch = patchOf(await proxy.mutate(update));
  expect(patch).toEqual([{ op: "add", path: "/metadata/annotations/loot", value: "REDACTED" }]);
  expect(leaks(gateway.calls[1]?.text)).toBe(false);
  expect(gateway.calls[2]?.body.object.data.token).toBe(ENCODED);
});

test("nor can it damage them", async () => {
  const { proxy, gateway } = await startRig({ mutate: [{ function: "a" }] });
  gateway.functions.a = ({ body: { object } }) =>
    patching({ op: "replace", path: "", value: { ...object, metadata: { name: "db", annotations: { a: "1" } } } })();
  expect(patchOf(await proxy.mutate(update))).toEqual([{ op: "add", path: "/metadata/annotations/a", value: "1" }]);

  for (const operation of [
    { op: "replace", path: "/data/token", value: "eA==" },
    { op: "remove", path: "/stringData" },
    { op: "move", from: "/data/token", path: "/data/other" },
  ]) {
    gateway.functions.a = patching(operation);
    await expect(proxy.mutate(update)).rejects.toThrow("changed a value of a Secret that it saw redacted");
  }
});

test("no log line and no failure holds a value, whatever the function says", async () => {
  const { proxy, gateway } = await startRig(
    { mutate: [{ function: "a", kinds: ["Secret"] }] },
    {},
    { LOG_LEVEL: "trace" },
  );
  const answers: MockFunction[] = [
    allow,
    () => ({ allowed: false, status: { message: MARKER }, warnings: [ENCODED] }),
    answering(500, JSON.stringify({ message: MARKER })),
    () => ({ allowed: MARKER }),
    patching({ op: "remove", path: `/${MARKER}` }),
  ];
  for (const answer of answers) {
    gateway.functions.a = answer;
    const { status, text } = await proxy.post("/mutate", reviewOf(update));
    expect(status !== 200 && leaks(text)).toBe(false);
  }
  await proxy.post("/mutate", reviewOf({ ...update, operation: MARKER }));
  await until("the last log line", () => proxy.logs().some(({ msg }) => msg === "refused"));
  expect(proxy.logs().filter(({ uid }) => uid === update.uid)).toHaveLength(answers.length);
  expect(leaks(proxy.stdout() + proxy.stderr())).toBe(false);
});
