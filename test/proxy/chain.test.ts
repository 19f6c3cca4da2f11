import { applyPatch } from "rfc6902";
import { describe, expect, test } from "vitest";
import { allow, answering, deny, hang, patching } from "../support/mock-gateway.ts";
import { until } from "../support/processes.ts";
import { objectOf, requestFor, reviewOf } from "../support/reviews.ts";
import { gate, patchOf, plain, startRig } from "../support/rig.ts";

const broken = answering(500, '{"message":"boom"}');
const add = (path: string, value: unknown) => ({ op: "add", path, value });
const replace = (path: string, value: unknown) => ({ op: "replace", path, value });

describe("validators", () => {
  test("run side by side, and one denial lists their reasons in route order", async () => {
    const lastWasCalled = gate();
    const { proxy } = await startRig(
      { validate: plain("slow", "fine", "quick") },
      {
        slow: () => lastWasCalled.opened.then(deny("one\ntwo")),
        quick: () => {
          lastWasCalled.open();
          return deny("three")();
        },
      },
    );
    expect((await proxy.validate()).status.message).toBe("slow:\n  one\n  two\nquick: three");
  });

  test("the routes of variables come before those of the file", async () => {
    const functions = { "in-file": deny("b"), "in-variable": deny("a") };
    const { proxy } = await startRig({ validate: plain("in-file") }, functions, { FUNCTION_NAME: "in-variable" });
    expect((await proxy.validate()).status.message).toBe("in-variable: a\nin-file: b");
  });

  test("a patch from one is a failure", async () => {
    const { proxy } = await startRig({ validate: plain("a") }, { a: patching(add("/spec", {})) });
    await expect(proxy.validate()).rejects.toThrow(/HTTP 500.*sent a patch as a validator/);
  });
});

describe("mutators", () => {
  test("each sees what the one before left, and the API server gets one patch", async () => {
    const { proxy, gateway } = await startRig(
      { mutate: plain("first", "second") },
      { first: patching(add("/metadata/labels", { a: "1" })), second: patching(add("/metadata/labels/x~1y", "2")) },
    );
    const response = await proxy.mutate(requestFor(undefined, { future: "kept" }));
    expect(gateway.calls[1]?.body).toMatchObject({ future: "kept", object: { metadata: { labels: { a: "1" } } } });
    expect(response.patchType).toBe("JSONPatch");
    expect(patchOf(response)).toEqual([add("/metadata/labels", { a: "1", "x/y": "2" })]);
    expect(response.auditAnnotations).toEqual({ mutated: "first: /metadata/labels; second: /metadata/labels/x~1y" });
    expect(response.warnings).toBeUndefined();
  });

  test("no change, or changes that cancel out, give neither patch nor patchType", async () => {
    const { proxy } = await startRig(
      { mutate: plain("none", "same", "put", "take") },
      {
        none: patching(),
        same: patching(replace("/metadata/name", "web")),
        put: patching(add("/spec", {})),
        take: patching({ op: "remove", path: "/spec" }),
      },
    );
    expect(Object.keys(await proxy.mutate())).not.toEqual(expect.arrayContaining([expect.stringMatching(/^patch/)]));
  });

  test("a patch that only the API server would take comes out as plain RFC 6902", async () => {
    const { proxy } = await startRig(
      { mutate: plain("lax") },
      { lax: patching(replace("/spec/new", 1), add("/spec/list/-1", "last")) },
    );
    const pod = objectOf("Pod", { spec: { list: ["first"] } });
    const errors = applyPatch(pod, patchOf(await proxy.mutate(requestFor(pod))));
    expect(errors).toEqual([null, null]);
    expect(pod).toMatchObject({ spec: { new: 1, list: ["first", "last"] } });
  });

  test("integers beyond 2^53 survive in the object and in a patch", async () => {
    const patch = btoa('[{"op":"add","path":"/spec/list/0","value":-9007199254740993}]');
    const { proxy, gateway } = await startRig({ mutate: plain("a", "b") }, { a: () => ({ allowed: true, patch }) });
    const response = await proxy.mutate(requestFor(objectOf("Pod", { spec: { list: [9223372036854775807n] } })));
    expect(gateway.calls[1]?.text).toContain('"list":[-9007199254740993,9223372036854775807]');
    expect(response.patch).toBe(patch);
  });

  test("a warning says who overwrote whom, following items as they shift", async () => {
    const { proxy } = await startRig(
      { mutate: plain("pin", "sidecar", "mirror", "own") },
      {
        pin: patching(replace("/spec/containers/0/image", "app:1")),
        sidecar: patching(add("/spec/containers/0", { name: "side", image: "side" })),
        mirror: patching(replace("/spec/containers/1/image", "mirror/app:1")),
        own: patching(add("/spec/containers/0/tty", true)),
      },
    );
    const pod = objectOf("Pod", { spec: { containers: [{ name: "app", image: "app" }] } });
    const { warnings } = await proxy.mutate(requestFor(pod));
    expect(warnings).toEqual(["mirror overwrote a change by pin at /spec/containers/1/image"]);
  });

  test("a denial ends the chain, with no patch", async () => {
    const { proxy, gateway } = await startRig(
      { mutate: plain("a", "b", "c") },
      { a: patching(add("/spec", {})), b: deny("no") },
    );
    const response = await proxy.mutate();
    expect(response).toMatchObject({ allowed: false, status: { message: "b: no" } });
    expect(response.patch).toBeUndefined();
    expect(gateway.calls.map(({ name }) => name)).toEqual(["a", "b"]);
  });

  test("a patch that cannot be used is a failure", async () => {
    const { proxy, gateway } = await startRig({ mutate: plain("a") });
    const deletion = requestFor(undefined, { operation: "DELETE", object: null, oldObject: objectOf("Pod") });
    const rows = [
      [patching(add("/missing/child", 1)), requestFor(), "/missing/child"],
      [patching(replace("/kind", "Service")), requestFor(), "not an object of the same kind"],
      [() => ({ allowed: true, patch: "[{}]" }), requestFor(), "not base64"],
      [patching(add("/spec", {})), deletion, "this DELETE has no object to change"],
    ] as const;
    for (const [answer, request, why] of rows) {
      gateway.functions.a = answer;
      const { status, body } = await proxy.post("/mutate", reviewOf(request));
      expect(status).toBe(500);
      expect(body.message).toContain('function "a" sent a patch that does not apply');
      expect(body.message).toContain(why);
    }
  });

  test("one that may be skipped cannot use up the time of the next", async () => {
    const { proxy } = await startRig(
      { mutate: [{ function: "trial", mode: "warn" }, { function: "needed" }] },
      { trial: hang, needed: patching(add("/spec", {})) },
    );
    const { body } = await proxy.post("/mutate?timeout=4s", reviewOf());
    expect(patchOf(body.response)).toEqual([add("/spec", {})]);
  });
});

describe.each(["validate", "mutate"] as const)("a denial and a failure differ on /%s", (phase) => {
  test("under Ignore the function is skipped, and never in silence", async () => {
    const { proxy } = await startRig({ [phase]: plain("broken") }, { broken }, { FAILURE_POLICY: "Ignore" });
    expect(await proxy[phase]()).toMatchObject({
      allowed: true,
      warnings: ['skipped: function "broken" answered HTTP 500 (boom); check its logs'],
      auditAnnotations: { skipped: "broken: function-error" },
    });
  });

  test("a route's own Fail wins over FAILURE_POLICY", async () => {
    const routes = { [phase]: [{ function: "broken", failurePolicy: "Fail" }] };
    const { proxy } = await startRig(routes, { broken }, { FAILURE_POLICY: "Ignore" });
    await expect(proxy[phase]()).rejects.toThrow("HTTP 500");
  });

  test("another function's denial stands", async () => {
    const { proxy } = await startRig({ [phase]: plain("broken", "strict") }, { broken, strict: deny("no") });
    expect(await proxy[phase]()).toMatchObject({
      allowed: false,
      status: { message: "strict: no" },
      warnings: [expect.stringContaining('function "broken"')],
    });
  });

  test("warn turns a denial into warnings, and implies Ignore", async () => {
    const routes = ["strict", "broken"].map((name) => ({ function: name, mode: "warn", failurePolicy: "Fail" }));
    const { proxy } = await startRig({ [phase]: routes }, { broken, strict: deny("one\ntwo") });
    expect(await proxy[phase]()).toMatchObject({
      allowed: true,
      warnings: [expect.stringMatching(/^skipped: function "broken"/), "strict: one", "strict: two"],
    });
  });

  test("shadow is not waited for, and is only logged and counted", async () => {
    const answered = gate();
    const routes = ["late", "broken"].map((name) => ({ function: name, mode: "shadow" }));
    const { proxy } = await startRig({ [phase]: routes }, { broken, late: () => answered.opened.then(deny("no")) });
    expect(await proxy[phase]()).toEqual({ uid: requestFor().uid, allowed: true });
    answered.open();
    const line = await until("the verdict's log line", () => proxy.logs().find(({ msg }) => msg === "denied"));
    expect(line).toMatchObject({ function: "late", mode: "shadow", message: "no" });
    expect(await proxy.metrics()).toContain(`{function="late",phase="${phase}",mode="shadow",outcome="denied"} 1`);
  });
});

test("a shadow mutator's patch is not applied", async () => {
  const routes = { mutate: [{ function: "trial", mode: "shadow" }, { function: "real" }] };
  const { proxy, gateway } = await startRig(routes, { trial: patching(add("/spec", {})), real: allow });
  expect((await proxy.mutate()).patch).toBeUndefined();
  await until("the shadow call", () => gateway.calls.some(({ name }) => name === "trial"));
});
