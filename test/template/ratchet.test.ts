// On an UPDATE, a violation passes only if the stored object has it too.
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { startFunction } from "../support/functions.ts";
import { until } from "../support/processes.ts";
import { objectOf, requestFor } from "../support/reviews.ts";
import { SEED } from "./protocol/random-json.ts";
import { scripted } from "./scripted.ts";
import { OWNED, pod } from "./workloads.ts";

const validatePods = scripted("validatePods(options, run)");
const mutatePods = scripted("mutatePods(options, run)");
const onUpdateOnly = scripted('validatePods({ ...options, operations: ["UPDATE"] }, run)');
const validateAny = scripted("validateAny(options, run)");
const mutateAny = scripted("mutateAny(options, run)");

const update = (object: object, oldObject: object, subResource?: string) =>
  requestFor({ ...object }, { oldObject, subResource });

describe("a Pod's UPDATE", () => {
  const debugged = update(pod({ ephemeralContainers: [{ name: "debug" }] }), pod(), "ephemeralcontainers");

  test("is denied by a handler that reads only who asks, and for what", async () => {
    const handler = `({ subresource, user }) => {
      if (subresource === "ephemeralcontainers" && !user.groups.includes("on-call")) return "only on-call may debug";
    }`;
    expect((await validatePods(debugged, handler)).message).toBe("only on-call may debug");
  });

  test("is denied for removing the owner, which the handler tests with `in`", async () => {
    const handler = '({ object }) => "ownerReferences" in object.metadata ? undefined : "needs an owner"';
    expect((await validatePods(update(pod(), pod({}, OWNED)), handler)).message).toBe("needs an owner");
  });

  test("of its spec passes an old violation of a label policy, and never a new one", async () => {
    const handler = '({ labels, subresource }) => [labels.team ? undefined : "no team", subresource || undefined]';
    expect((await validatePods(debugged, handler)).message).toBe("ephemeralcontainers");
  });

  test("of its spec is denied for an old violation if the handler read the spec, or nothing", async () => {
    for (const handler of ['({ labels, spec }) => "no"', '(all) => ({ ...all }) && "no"', '() => "no"']) {
      expect((await validatePods(debugged, handler)).allowed).toBe(false);
    }
  });

  const relabel = (labels: object, before = {}) => update(pod({}, { labels }), pod({}, { labels: before }));

  test("of its labels is denied for a second violation with the same text", async () => {
    const handler = '({ labels }) => Object.keys(labels).map(() => "a label is not allowed")';
    expect((await validatePods(relabel({ a: "2" }, { a: "1" }), handler)).allowed).toBe(true);
    expect((await validatePods(relabel({ a: "1", b: "1" }, { a: "1" }), handler)).allowed).toBe(false);
  });

  test("has no old violation where the policy is not about a CREATE, or throws on one", async () => {
    expect((await onUpdateOnly(relabel({ a: "1" }), '() => "frozen"')).message).toBe("frozen");
    expect((await validatePods(relabel({ a: "1" }), '({ oldPod }) => oldPod.labels && "no"')).message).toBe("no");
  });

  test("runs the handler twice, the second time as a dry run, and logs and warns once", async () => {
    const running = await startFunction({
      code: `import { validatePods } from "faas-admit";
        export default validatePods(({ warn, log, operation, dryRun }) => {
          warn("warned on " + operation);
          log("logged on " + operation);
          console.error(operation, dryRun);
          return "old";
        });`,
    });
    onTestFinished(async () => void (await running.stop()));
    expect(await running.call(relabel({ a: "1" }))).toMatchObject({ allowed: true, warnings: ["warned on UPDATE"] });
    await until("both runs", () => running.stderr() === "UPDATE false\nCREATE true\n");
    await running.stop();
    expect(running.logs().map(({ msg }) => msg)).toEqual(["listening", "logged on UPDATE"]);
  });
});

describe("an UPDATE that only removes a finalizer", () => {
  const stored = objectOf("ConfigMap", { metadata: { name: "a", finalizers: ["keep"] }, data: { a: "password" } });
  const removal = update({ ...stored, metadata: { name: "a" } }, stored);

  test("passes a handler that reads the whole object", async () => {
    const handler = '({ object }) => JSON.stringify(object).includes("password") ? "no passwords" : undefined';
    expect((await validateAny(requestFor(stored), handler)).allowed).toBe(false);
    expect((await validateAny(removal, handler)).allowed).toBe(true);
  });

  test("gets only the edits that are about the finalizer", async () => {
    expect((await mutateAny(removal, '({ object }) => { object.data.b = "1" }')).patch).toBeUndefined();
    expect((await mutateAny(removal, '({ object }) => { object.metadata.finalizers = ["keep"] }')).object).toEqual(
      stored,
    );
  });
});

describe("what a handler gets", () => {
  const copies = [
    "({ user, ...rest }) => rest",
    "(given) => Object.assign({}, given)",
    "(given) => Object.fromEntries(Object.keys(given).map((key) => [key, given[key]]))",
    "({ warn, log, pathTo, oldPod, cluster, signal, ...data }) => structuredClone(data)",
  ];

  test.each(copies)("survives the copy %s", async (copy) => {
    const handler = `(given) => {
      const { spec, labels, containers: [{ ...container }] } = (${copy})(given);
      return [spec.hostNetwork, labels.a, container.role, container.fieldPath, "spec" in given].join();
    }`;
    const request = requestFor(pod({ hostNetwork: true }, { labels: { a: "1" } }));
    for (const form of [validatePods, mutatePods]) {
      expect((await form(request, handler)).message).toBe("true,1,main,spec.containers[0],true");
    }
  });

  test("is the object as it was sent, with no key that it lacks", async () => {
    const handler = "({ labels, containers, object }) => JSON.stringify([Object.keys(object.metadata), object])";
    const object = pod({ containers: [{ name: "web", image: "web:2" }] });
    expect(JSON.parse((await validatePods(update(object, pod()), handler)).message ?? "")).toEqual([["name"], object]);
  });

  test("puts neither role nor fieldPath in a patch, even from a copied container", async () => {
    const handler = '({ containers, spec }) => { spec.initContainers = [{ ...containers[0], name: "first" }] }';
    expect((await mutatePods(requestFor(pod()), handler)).patch).toEqual([
      { op: "add", path: "/spec/initContainers", value: [{ name: "first", image: "web:1" }] },
    ]);
  });
});

test("no way of writing a handler gets a new violation past an UPDATE", async () => {
  const ways = [
    "given.object",
    "given.request.object",
    "structuredClone(given.object)",
    "JSON.parse(JSON.stringify(given.request)).object",
    "({ ...given }).object",
    "({ metadata: { ...given.object.metadata, labels: given.labels }, spec: given.spec })",
  ];
  const rules = [
    'pod.metadata.labels?.team ? [] : "no team"',
    '"ownerReferences" in pod.metadata ? [] : "no owner"',
    'Object.keys(pod.metadata.annotations ?? {}).map((key) => "annotation " + key)',
    'pod.spec.containers.filter((one) => one.image === "bad").map((one) => "image of " + one.name)',
    '"tolerations" in pod.spec ? "tolerates" : []',
    'JSON.stringify(pod).includes("secret") ? "has the word" : []',
    'given.subresource === "" ? [] : "through " + given.subresource',
  ];
  // A handler may also damage what it is given, after it has looked at it.
  const endings = [
    "",
    "Object.assign(given.request.oldObject ?? {}, given.request.object)",
    "delete given.object.spec",
  ];
  const handlerOf = (parts: [string, string][], ending: string) => `(given) => {
    const found = [${parts.map(([way, rule]) => `((pod) => ${rule})(${way})`).join()}].flat();
    ${ending};
    return found;
  }`;
  const part = fc.tuple(fc.constantFrom(...ways), fc.constantFrom(...rules));
  const handlers = fc.tuple(fc.array(part, { minLength: 1, maxLength: 3 }), fc.constantFrom(...endings));
  const optional = <Shape extends Record<string, fc.Arbitrary<unknown>>>(shape: Shape) =>
    fc.record(shape, { requiredKeys: [] });
  const metadata = optional({
    labels: fc.constantFrom({ team: "a" }, { other: "secret" }),
    annotations: fc.constantFrom({ a: "1" }, { a: "1", b: "1" }),
    ownerReferences: fc.constant(OWNED.ownerReferences),
  });
  const spec = optional({
    containers: fc.constant([{ name: "web", image: "bad" }]),
    tolerations: fc.constant([{ key: "secret" }]),
  });
  const change = fc.tuple(spec, fc.option(spec), metadata, fc.option(metadata), fc.constantFrom(undefined, "resize"));
  const seen = { denied: 0, excused: 0 };

  const holds = fc.asyncProperty(
    handlers,
    change,
    async ([parts, ending], [oldSpec, newSpec, oldMeta, newMeta, subResource]) => {
      const [stored, sent] = [pod(oldSpec, oldMeta), pod(newSpec ?? oldSpec, newMeta ?? oldMeta)];
      fc.pre(JSON.stringify(stored) !== JSON.stringify(sent));
      // The oracle calls the handler itself, with none of the SDK.
      const handler = handlerOf(parts, ending);
      const violationsOf = (object: typeof sent, subresource = ""): string[] => {
        const given = { object, request: { object }, spec: object.spec, labels: Object(object.metadata).labels ?? {} };
        return new Function(`return ${handler}`)()({ ...structuredClone(given), subresource });
      };
      const [now, old] = [violationsOf(sent, subResource), violationsOf(stored)];
      const { status, message } = await validatePods(update(sent, stored, subResource), handler);
      const given = message?.split("; ") ?? [];
      expect(status).toBe(200);
      expect(given).toEqual(expect.arrayContaining(now.filter((violation) => !old.includes(violation))));
      expect(now).toEqual(expect.arrayContaining(given));
      if (newSpec === null) expect(given.filter((violation) => old.includes(violation))).toEqual([]);
      if (given.length > 0) seen.denied++;
      else if (now.length > 0) seen.excused++;
    },
  );
  await fc.assert(holds, { seed: SEED, numRuns: 600 });
  expect(Math.min(seen.denied, seen.excused)).toBeGreaterThan(20);
});
