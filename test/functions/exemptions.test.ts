// Exemptions by image, container and check. Each test runs with the functions apart, and in a pack.
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { applyPatch, parseJson } from "#protocol";
import { documents, faasAdmit } from "../cli/command.ts";
import { makeProject, projectFiles, startDev, type TestDev } from "../support/dev.ts";
import { requestFor } from "../support/reviews.ts";
import { OWNED, pod, workload } from "../template/workloads.ts";

const HANDLERS = {
  // It reads the containers in every way that a handler can.
  names: `import { validatePods } from "faas-admit";
    export default validatePods(({ containers, spec, object, request, oldPod }) => [
      ...containers.map(({ fieldPath, name }) => fieldPath + " " + name),
      JSON.stringify([spec, object, request, oldPod?.spec]).includes("proxyv2") ? "saw the mesh" : undefined,
    ]);`,
  inject: `import { mutatePods } from "faas-admit";
    export default mutatePods(({ containers, spec }) => {
      for (const container of containers) container.workingDir = "/work";
      for (const name of ["mesh", "log"]) if (!spec.containers.some((one) => one.name === name)) spec.containers.push({ name, image: "a:1" });
    });`,
};

const MESH = "docker.io/istio/proxyv2:*";
const route = (name: string, namespace: string, ...exemptions: object[]) => ({
  function: name,
  namespaces: [namespace],
  exemptions,
});

const ROUTES = {
  mutate: [route("inject", "inject", { containers: ["mesh"] })],
  validate: [
    route("pod-security", "checks", { images: [MESH], checks: ["capabilities_baseline"], reason: "mesh" }),
    route("pod-security", "images", { images: [MESH, "*.acme.example/*"] }),
    route("pod-security", "pod", { checks: ["hostNamespaces"] }),
    route("pod-security", "others", { users: ["bob"], containers: ["*"] }, { containers: ["*"], until: "2020-01-01" }),
    route("names", "names", { images: [MESH], containers: ["mesh"] }),
    route("service-types", "services", { checks: ["type"] }),
  ],
};

const project = makeProject({ ...projectFiles(HANDLERS), "routes.yaml": JSON.stringify(ROUTES) });
afterAll(project.remove);

const NET_ADMIN = { capabilities: { add: ["NET_ADMIN"] } };
const web = { name: "web", image: "web:1" };
const mesh = { name: "mesh", image: "istio/proxyv2:1.24", securityContext: NET_ADMIN };

describe.each([
  ["apart", {}],
  ["in a pack", { FUNCTION_PACK: "policies" }],
])("%s", (_name, variables) => {
  let dev: TestDev;
  beforeAll(async () => {
    dev = await startDev({ ROUTES_FILE: join(project.path, "routes.yaml"), ...variables }, project.path);
  });
  afterAll(() => dev?.stop());

  const validate = (namespace: string, object: object, fields = {}) =>
    dev.validate(requestFor(object, { namespace, ...fields }));

  test("a check is dropped only in the matching containers, and that is audited", async () => {
    expect(await validate("checks", pod({ containers: [web, mesh] }))).toMatchObject({
      allowed: true,
      auditAnnotations: { exempted: "pod-security (in part): mesh" },
    });
    expect((await validate("checks", pod({ containers: [web] }))).auditAnnotations?.exempted).toBeUndefined();
    const privileged = { ...mesh, securityContext: { ...NET_ADMIN, privileged: true } };
    const { status } = await validate(
      "checks",
      pod({ containers: [privileged, { ...web, securityContext: NET_ADMIN }] }),
    );
    expect(status.message.match(/containers\[\d\]\.securityContext\.\w+/g)).toEqual([
      "containers[0].securityContext.privileged",
      "containers[1].securityContext.capabilities",
    ]);
  });

  test("an owned workload gets no warning for an exempt check", async () => {
    const owned = workload("ReplicaSet", pod({ containers: [mesh] }), OWNED);
    expect((await validate("checks", owned)).warnings ?? []).toEqual([]);
  });

  test.each([
    ["istio/proxyv2", true],
    ["index.docker.io/istio/proxyv2:1", true],
    [`istio/proxyv2@sha256:${"0".repeat(64)}`, true],
    ["eu.acme.example/mesh:1", true],
    ["other.example/istio/proxyv2:1", false],
    ["other.example/docker.io/istio/proxyv2:1", false],
    ["other.example/eu.acme.example/mesh:1", false],
    ["istio/proxyv2-copy:1", false],
    ["Istio/Proxyv2:1", false],
  ])("the image %s is exempt: %s", async (image, allowed) => {
    expect(await validate("images", pod({ containers: [{ ...mesh, image }] }))).toMatchObject({ allowed });
  });

  test("the Pod's own fields are still evaluated, unless their check is exempt", async () => {
    const object = pod({ hostPID: true, containers: [mesh] });
    expect((await validate("images", object)).status.message).toBe("pod-security: spec.hostPID: found true, remove it");
    expect((await validate("pod", object)).status.message).toMatch(/^pod-security: [^\n]*NET_ADMIN[^\n]*$/);
  });

  test("all that an exemption gives must match, and it can expire", async () => {
    const object = pod({ containers: [mesh] });
    expect((await validate("others", object)).allowed).toBe(false);
    expect((await validate("others", object, { userInfo: { username: "bob" } })).allowed).toBe(true);
  });

  test("a user's policy does not see a hidden container, and the others keep their paths", async () => {
    const deployment = (image: string) => workload("Deployment", pod({ containers: [mesh, { ...web, image }] }));
    const { status } = await validate("names", deployment("web:2"), { oldObject: deployment("web:1") });
    expect(status.message).toBe("names: spec.template.spec.containers[1] web");
    expect((await validate("names", pod({ containers: [{ ...mesh, name: "other" }] }))).status.message).toContain(
      "saw the mesh",
    );
  });

  test("a mutator leaves a hidden container as it was, and where it was", async () => {
    const object = pod({ containers: [web, mesh, { ...web, name: "cache" }] });
    const { patch } = await dev.mutate(requestFor(object, { namespace: "inject" }));
    const edited = { ...web, workingDir: "/work" };
    expect(applyPatch(object, parseJson(Buffer.from(patch, "base64")))).toEqual(
      pod({ containers: [edited, mesh, { ...edited, name: "cache" }, { name: "log", image: "a:1" }] }),
    );
  });

  test("a check of another kind can be exempt too", async () => {
    const service = (spec: object) => ({ apiVersion: "v1", kind: "Service", metadata: { name: "web" }, spec });
    expect((await validate("services", service({ type: "NodePort" }))).allowed).toBe(true);
    expect((await validate("services", service({ externalIPs: ["192.0.2.1"] }))).allowed).toBe(false);
  });
});

function check(...routes: object[]) {
  project.write("other.yaml", JSON.stringify({ validate: routes }));
  return faasAdmit(["check", "--routes", "other.yaml", "-"], { cwd: project.path, input: documents(pod()) });
}

test("an exemption that can have no effect is reported", async () => {
  const { stderr } = await check(
    route("pod-security", "a", { checks: ["hostNamespace"] }),
    route("service-types", "a", { containers: ["mesh"] }),
  );
  expect(stderr).toContain(
    'the check "hostNamespace", which pod-security does not have\n  fix: use one of hostNamespaces,',
  );
  expect(stderr).toContain("names images or containers, but service-types has no pod policy");
});

test("a function that does not support them evaluates the whole Pod, with a warning", async () => {
  const server = createServer((request, response) => {
    response.writeHead(request.method === "POST" ? 200 : 404).end('{"allowed":false,"status":{"message":"no"}}');
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const url = `http://127.0.0.1:${Object(server.address()).port}/`;
  const { code, stderr } = await check({ function: "plain", url, exemptions: [{ containers: ["*"] }] });
  expect(stderr).toContain("plain does not support exemptions by image, container or check");
  expect(code).toBe(1);
});

test("an image pattern that could match nothing is refused", async () => {
  const { code, stderr } = await check(
    route("pod-security", "a", { images: ["istio/proxyv2:*", "docker.io/istio/proxyv2", "docker.io/nginx:*"] }),
  );
  expect(code).toBe(2);
  expect(stderr.match(/expected (a full name|a tag|docker\.io\/library)/g)).toHaveLength(3);
});
