// The edges of each ready-made rule. The plain examples are in each function's cases/.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { manifestsOf, readFiles } from "../../cli/files/read.ts";
import { CORPUS, corpusIsAbsent } from "../support/paths.ts";
import { objectOf, requestFor } from "../support/reviews.ts";
import { pod, workload } from "../template/workloads.ts";
import { ask } from "./ready-made.ts";

const container = (name: string, fields: object = {}) => ({ name, image: "web:1", ...fields });
const limited = (memory: unknown) => ({ resources: { limits: { memory } } });

describe("memory-limits", () => {
  const judge = (spec: object) => ask("memory-limits", requestFor(pod(spec)), { maxMemory: "2Gi" });

  test("under a maximum of 2Gi, only 2.1Gi is denied", async () => {
    const containers = ["1.5Gi", "1e9", "2048Mi", "2.1Gi"].map((limit, index) =>
      container(`c${index}`, limited(limit)),
    );
    expect((await judge({ containers })).message).toBe(
      'spec.containers[3].resources.limits.memory (container "c3"): found "2.1Gi", set a limit of at most 2Gi',
    );
  });

  test.each(["2147483649", "2147483648001m", "0", "-1", "lots", "", null, "1e999999999", "1e-4294967284"])(
    "a sidecar's limit of %j is a denial and no failure",
    async (limit) => {
      const initContainers = [container("mesh", { restartPolicy: "Always", ...limited(limit) })];
      const answer = await judge({ initContainers, containers: [container("web", limited("1Gi"))] });
      expect(answer).toMatchObject({ status: 200, allowed: false, message: expect.stringContaining('"mesh"') });
    },
  );

  test("the Pod's limit may be the sum of its containers', as the API server defaults it", async () => {
    const containers = [container("a", limited("2Gi")), container("b", limited("2Gi"))];
    expect((await judge({ containers, ...limited("4Gi") })).allowed).toBe(true);
  });

  test("a Pod's limit of 0 stands for nothing", async () => {
    expect((await judge(limited("0"))).allowed).toBe(false);
  });
});

describe("allowed-images", () => {
  const judge = (image: string, params: object) =>
    ask("allowed-images", requestFor(pod({ containers: [container("web", { image })] })), params);

  test.each(["nginx", "library/nginx", "team/app"])("%s needs the default registry to be listed", async (image) => {
    const isAllowed = async (...registries: string[]) =>
      (await judge(image, { registries, forbiddenTags: [] })).allowed;
    expect([await isAllowed("r.example", "docker.io"), await isAllowed("r.example")]).toEqual([true, false]);
  });

  test("a digest pins a tag, but excuses no registry", async () => {
    const answer = await judge(`other.example/a:latest@sha256:${"0".repeat(64)}`, { registries: ["r.example"] });
    expect(answer.message).toMatch(/, use an image from r\.example$/);
  });

  test("a port is no tag, and both faults of an image are given", async () => {
    expect((await judge("other.example:5000/a", { registries: ["r.example"] })).message).toMatch(
      /use an image from r\.example; .* pin it to a version or a digest/,
    );
  });

  test.each(["", "a:latest@sha256:0", "r.example/team/../a:1", "a\n\u001b[2J"])(
    "%j is denied in print",
    async (image) => {
      expect((await judge(image, {})).message).toMatch(/^[ -~]+write an image as REGISTRY\/PATH:TAG[ -~]+$/);
    },
  );

  test("forbiddenTags takes the place of latest", async () => {
    const isAllowed = async (image: string) => (await judge(image, { forbiddenTags: ["main"] })).allowed;
    expect([await isAllowed("a:main"), await isAllowed("a")]).toEqual([false, true]);
  });
});

describe("pod-security", () => {
  test.skipIf(corpusIsAbsent())("each of the 148 fixtures gets its verdict, as a Pod and as a template", async () => {
    const { items, errors } = await readFiles([join(CORPUS, "pod-security")], manifestsOf);
    expect([items.length, errors]).toEqual([148, []]);
    for (const { object, file } of items) {
      const level = file.includes("/restricted/") ? "restricted" : "baseline";
      for (const sent of [object, workload("CronJob", object)]) {
        expect((await ask("pod-security", requestFor(sent), { level })).allowed, file).toBe(file.includes("/pass/"));
      }
    }
  });

  test("a denial lists every offender", async () => {
    const volumes = [{ name: "data", nfs: { server: "nas", path: "/" } }];
    const securityContext = { runAsUser: 0, capabilities: { add: ["CHOWN"], drop: ["KILL"] } };
    const object = pod({ hostIPC: true, volumes, containers: [container("web", { securityContext })] });
    const at = (key: string) => `spec.containers[0].securityContext.${key} (container "web")`;
    expect((await ask("pod-security", requestFor(object), { level: "restricted" })).message?.split("; ")).toEqual([
      "spec.hostIPC: found true, remove it",
      `${at("capabilities.add")}: found "CHOWN", remove it`,
      expect.stringContaining('spec.volumes[0] (volume "data"): found "nfs", use one of configMap, csi,'),
      `${at("capabilities.drop")}: found "KILL", add ALL`,
      `${at("allowPrivilegeEscalation")}: found nothing, set it to false`,
      `${at("runAsNonRoot")}: found nothing, set it to true, here or on the Pod`,
      `${at("runAsUser")}: found 0, use another user than root`,
      `${at("seccompProfile.type")}: found nothing, set it to RuntimeDefault or Localhost, here or on the Pod`,
    ]);
  });

  test("an UPDATE of an AppArmor annotation is judged", async () => {
    const annotations = { "container.apparmor.security.beta.kubernetes.io/web": "unconfined" };
    const answer = await ask("pod-security", requestFor(pod({}, { annotations }), { oldObject: pod() }));
    expect(answer.message).toContain('found "unconfined", set it to runtime/default or localhost/PROFILE');
  });
});

describe("default-memory", () => {
  const NOTE = "faas-admit/default-memory";
  const noted = (note: string, fields: object) =>
    pod({ containers: [container("web", fields)] }, { annotations: { [NOTE]: note } });

  test("a limit that the API server has respelt is still its own, and is left alone", async () => {
    const stored = workload("Deployment", noted("web=0.5Gi", limited("512Mi")));
    expect((await ask("default-memory", requestFor(stored), { memory: "0.5Gi" })).patch).toBeUndefined();
  });

  test.each(["web=8Gi,other=1", "web", "=,=,__proto__=1", "web=1e999999999"])(
    "the forged note %j is dropped, and changes no limit",
    async (note) => {
      const { patch } = await ask("default-memory", requestFor(noted(note, limited("1Gi"))));
      expect(patch).toEqual([{ op: "remove", path: "/metadata/annotations/faas-admit~1default-memory" }]);
    },
  );

  test.each(["128Mi", "2Gi"])("a limit that it gave stays when the setting becomes %s", async (memory) => {
    const stored = workload("Deployment", noted("web=1Gi", limited("1Gi")));
    expect(await ask("default-memory", requestFor(stored), { memory })).toMatchObject({
      allowed: true,
      patch: undefined,
    });
  });

  test("a limit that it gave is not lowered to fit the Pod's limit", async () => {
    const { spec, metadata } = noted("web=1Gi", limited("1Gi"));
    const { object } = await ask("default-memory", requestFor(pod({ ...spec, ...limited("100Mi") }, metadata)));
    expect(object.spec.containers[0].resources.limits).toEqual({ memory: "1Gi" });
  });

  test("a note that an UPDATE drops is taken from the stored template", async () => {
    const oldObject = workload("Deployment", noted("web=256Mi", limited("256Mi")));
    const resources = { requests: { memory: "1Gi" }, limits: { memory: "256Mi" } };
    const sent = workload("Deployment", pod({ containers: [container("web", { resources })] }));
    const { template } = (await ask("default-memory", requestFor(sent, { oldObject }))).object.spec;
    expect(template.metadata.annotations).toEqual({ [NOTE]: "web=1Gi" });
    expect(template.spec.containers[0].resources.limits).toEqual({ memory: "1Gi" });
  });

  test.each(["Pod", "Job"])("a stored %s gets back a dropped limit after the setting has changed", async (kind) => {
    const inKind = (object: ReturnType<typeof pod>) => (kind === "Pod" ? object : workload("Job", object));
    const oldObject = inKind(noted("web=256Mi", limited("256Mi")));
    const { object } = await ask("default-memory", requestFor(inKind(pod()), { oldObject }), { memory: "1Gi" });
    expect(object).toEqual(oldObject);
  });

  test("a suspended Job does not get back a limit that is below its new request", async () => {
    const oldObject = workload("Job", noted("web=256Mi", limited("256Mi")));
    const sent = workload("Job", noted("web=256Mi", { resources: { requests: { memory: "1Gi" } } }));
    expect(await ask("default-memory", requestFor(sent, { oldObject }))).toMatchObject({
      allowed: true,
      patch: undefined,
    });
  });

  test("a resize back to the noted limit is not undone", async () => {
    const [oldObject, object] = [noted("web=256Mi", limited("512Mi")), noted("web=256Mi", limited("256Mi"))];
    const request = requestFor(object, { oldObject, subResource: "resize" });
    expect((await ask("default-memory", request, { memory: "512Mi" })).patch).toBeUndefined();
  });

  test("one container within the Pod's limit needs no request", async () => {
    const { object } = await ask("default-memory", requestFor(pod(limited("128Mi"))));
    expect(object.spec.containers).toEqual([container("web", limited("128Mi"))]);
  });
});

describe("created-by", () => {
  const by = (name: string) => ({ name: "web", annotations: { "faas-admit/created-by": name } });

  test("a forged owner does not keep a forged creator", async () => {
    const ownerReferences = [{ kind: "CronJob", name: "a", controller: true }];
    const { object } = await ask("created-by", requestFor(workload("Job", pod(), { ...by("admin"), ownerReferences })));
    expect(object.metadata).toMatchObject(by("developer"));
  });

  test("a custom kind named ReplicaSet is not skipped", async () => {
    const { object } = await ask("created-by", requestFor(objectOf("ReplicaSet", {}, "example.com/v1")));
    expect(object.metadata).toEqual(by("developer"));
  });
});

describe("min-lifespan", () => {
  const asking = (days: string, spec = {}) => pod(spec, { labels: { "acme.com/lifespan-requested": days } });
  const valuesFor = async (days: string) =>
    (await ask("min-lifespan", requestFor(asking(days)))).object.spec.tolerations?.map(
      ({ operator, value }) => value ?? operator,
    );

  test("7 gives eight tolerations, an empty label one, and more than 14 none", async () => {
    expect(await valuesFor("7")).toEqual(["14", "13", "12", "11", "10", "9", "8", "7"]);
    expect(await valuesFor("014")).toEqual(["14"]);
    expect(await valuesFor("0")).toHaveLength(15);
    expect(await valuesFor("")).toEqual(["Exists"]);
    expect([await valuesFor("15"), await valuesFor("9".repeat(400))]).toEqual([undefined, undefined]);
  });

  test.each(["-1000000000", "1.5", "1e1", "0x7", "7d"])("%s is denied, on CREATE and by UPDATE", async (days) => {
    for (const fields of [{}, { oldObject: asking("7") }]) {
      expect(await ask("min-lifespan", requestFor(asking(days), fields))).toMatchObject({
        status: 200,
        allowed: false,
      });
    }
  });

  test("a Pod whose bad label is older than the policy can get a new image", async () => {
    const object = asking("x", { containers: [container("web", { image: "web:2" })] });
    const answer = await ask("min-lifespan", requestFor(object, { oldObject: asking("x") }));
    expect(answer).toMatchObject({ allowed: true, patch: undefined });
  });
});

test("inject-env gives back what an UPDATE drops from a stored Pod, an empty value too", async () => {
  const params = { variables: { A: "1", EMPTY: "" } };
  const stored = (await ask("inject-env", requestFor(pod()), params)).object;
  expect(stored.spec.containers[0].env).toEqual([{ name: "A", value: "1" }, { name: "EMPTY" }]);
  expect((await ask("inject-env", requestFor(pod(), { oldObject: stored }), params)).object).toEqual(stored);
});
