// The command says where a policy that is switched on would not be called.
import { afterAll, describe, expect, test } from "vitest";
import { parse, parseAllDocuments, stringify } from "yaml";
import { makeProject, projectFiles } from "../support/dev.ts";
import { pod, workload } from "../template/workloads.ts";
import { documents, faasAdmit } from "./command.ts";

const policy = (text: string) => `import * as sdk from "faas-admit"; export default sdk.${text};`;
const project = makeProject(
  projectFiles({
    hosts: policy('validate("Ingress", () => "no")'),
    spaces: policy('validate("Namespace", { setup() { throw new Error("only in a cluster") } }, () => "no")'),
    secrets: policy('validate("Secret", { operations: ["DELETE"] }, () => "no")'),
    shows: policy("validateRequest(({ name, request }) => JSON.stringify([name, request.object]))"),
    empties: policy("mutateAny(({ object }) => { object.metadata.labels = null })"),
    scales: policy('validate("Scale", () => "no")'),
  }),
);
afterAll(project.remove);

const INSTALLED = { DEFAULT_KINDS: "workloads", DEFAULT_OPERATIONS: "CREATE,UPDATE" };
const ingress = { apiVersion: "networking.k8s.io/v1", kind: "Ingress", metadata: { name: "web" } };
const privileged = pod({
  hostPID: true,
  hostIPC: true,
  containers: [{ name: "web", image: "web:1", securityContext: { privileged: true } }],
});
const rollout = { ...workload("Deployment", privileged), apiVersion: "argoproj.io/v1alpha1", kind: "Rollout" };

function run(args: string[], routes?: object, options: { input?: string; env?: Record<string, string> } = {}) {
  if (routes) project.write("routes.yaml", `# ours\n${stringify(routes)}`);
  return faasAdmit([...args, ...(routes ? ["--routes", "routes.yaml"] : [])], { cwd: project.path, ...options });
}

async function check(routes: object, object: object, env?: Record<string, string>) {
  const { stdout, ...rest } = await run(["check", "-o", "json"], routes, { input: documents(object), env });
  return { ...rest, item: JSON.parse(stdout)[0] };
}

describe("check", () => {
  test("adds the kind that a function names, for that function alone", async () => {
    const { item, stderr } = await check(
      { validate: [{ function: "hosts" }, { function: "requiredlabel" }] },
      ingress,
      INSTALLED,
    );
    expect([item.message, stderr]).toEqual(["hosts: no", ""]);
  });

  test("lets an empty variable for the kind win, and says that the policy is never called", async () => {
    const env = { ...INSTALLED, FUNCTION_NAME_INGRESS: "" };
    const { code, stderr } = await run(["check", "--function", "hosts"], undefined, { input: documents(ingress), env });
    expect(code).toBe(0);
    expect(stderr).toContain("the policy of hosts that validates Ingress is never called");
  });

  test.each([
    ["Pdo", "Pod"],
    ["Deploymnet.apps", "Deployment.apps"],
    ["Ingress.networking.io", "Ingress.networking.k8s.io"],
    ["workload", "workloads"],
  ])("and manifests name the likely misspelling %s", async (written, meant) => {
    const routes = { validate: [{ function: "requiredlabel", kinds: [written] }] };
    const message = `routes.yaml:3: the kind ${written} is not known, and looks like a misspelling of ${meant}\n`;
    expect((await check(routes, pod())).stderr).toContain(message);
    expect((await run(["manifests"], routes)).stderr).toContain(message);
  });

  test("names a kind that the route's function ignores, and no other", async () => {
    const { stderr } = await check(
      {
        validate: [
          { function: "inject-env", kinds: ["Pod"], mode: "shadow" },
          { function: "pod-security", kinds: ["workloads", "Service", "Rollout.argoproj.io"] },
        ],
      },
      pod(),
    );
    expect(stderr.match(/ignores .*/g)).toEqual([
      "ignores every request that this route sends it for the kind Service",
    ]);
  });

  test("gives each policy a result, and each violation its field, container and check", async () => {
    const exempt = { function: "memory-limits", exemptions: [{ names: ["web"] }] };
    const validate = [{ function: "pod-security" }, { function: "hosts" }, exempt];
    const { item } = await check({ mutate: [{ function: "created-by" }], validate }, privileged);
    const result = (name: string, outcome: string) => ({
      policy: name,
      phase: "validate",
      mode: "enforce",
      outcome,
      violations: [],
    });
    const host = (key: string) => ({
      message: `spec.${key}: found true, remove it`,
      field: `spec.${key}`,
      check: "hostNamespaces",
    });
    const field = "spec.containers[0].securityContext.privileged";
    const container = {
      message: `${field} (container "web"): found true, remove it`,
      field,
      container: "web",
      check: "privileged",
    };
    expect(item).toMatchObject({ file: "stdin", line: 2 });
    expect(item.results).toEqual([
      {
        ...result("created-by", "pass"),
        phase: "mutate",
        patch: [expect.objectContaining({ path: "/metadata/annotations" })],
      },
      { ...result("pod-security", "deny"), violations: [host("hostPID"), host("hostIPC"), container] },
      result("hosts", "skip"),
      result("memory-limits", "skip"),
    ]);
    expect(item.message).toBe(
      ["pod-security:", host("hostPID").message, host("hostIPC").message, container.message].join("\n  "),
    );
  });

  test("shows a validator the object as the API server would", async () => {
    const secret = { apiVersion: "v1", kind: "Secret", metadata: { generateName: "key-" }, stringData: { a: "b" } };
    const routes = { mutate: [{ function: "empties" }], validate: [{ function: "shows", kinds: ["Secret"] }] };
    const metadata = { generateName: "key-", name: "key-xxxxx" };
    expect(JSON.parse((await check(routes, secret)).item.results[1].violations[0].message)).toEqual([
      metadata.name,
      { apiVersion: "v1", kind: "Secret", metadata, data: { a: "Yg==" } },
    ]);
  });

  test("exempts a generated name in both phases, if every such name would match", async () => {
    const outcomes = async (names: string[]) => {
      const exemptions = [{ names }];
      const routes = {
        mutate: [{ function: "created-by", exemptions }],
        validate: [{ function: "requiredlabel", exemptions }],
      };
      const { item } = await check(routes, { ...pod(), metadata: { generateName: "legacy-5d9c-" } });
      return item.results.map(({ outcome }: { outcome: string }) => outcome);
    };
    expect(await outcomes(["legacy*"])).toEqual(["skip", "skip"]);
    expect(await outcomes(["legacy-5d9c-", "*-"])).toEqual(["pass", "deny"]);
  });
});

describe("a custom workload", () => {
  test("is validated and mutated once a route names it", async () => {
    const kinds = ["Rollout.argoproj.io"];
    const { item } = await check(
      { mutate: [{ function: "default-memory", kinds }], validate: [{ function: "pod-security", kinds }] },
      rollout,
    );
    expect(item.message).toContain("spec.template.spec.hostPID: found true");
    expect(item.results[0].patch).toContainEqual(
      expect.objectContaining({ path: "/spec/template/spec/containers/0/resources" }),
    );
    expect(item.warnings).toEqual([]);
  });

  test("that no route names is allowed with a warning", async () => {
    expect((await check({ validate: [{ function: "pod-security" }] }, rollout)).item).toMatchObject({
      allowed: true,
      warnings: ["the pod template at spec.template was not evaluated: give a route kinds: [Rollout.argoproj.io]"],
    });
  });

  test("has its template where the route says, and a wrong place is reported", async () => {
    const job = { ...rollout, apiVersion: "keda.sh/v1alpha1", kind: "ScaledJob", spec: { jobTargetRef: rollout.spec } };
    const route = { function: "pod-security", kinds: ["ScaledJob.keda.sh"] };
    const { item } = await check({ validate: [{ ...route, podTemplate: "spec.jobTargetRef.template" }] }, job);
    expect(item.message).toContain("spec.jobTargetRef.template.spec.hostPID");
    expect((await check({ validate: [route] }, job)).item.warnings).toEqual([
      expect.stringContaining("pod-security: found no pod template at spec.template"),
      expect.stringContaining("podTemplate: spec.jobTargetRef.template"),
    ]);
  });
});

describe("manifests", () => {
  async function printed(args: string[], routes?: object) {
    const { code, stdout, stderr } = await run(["manifests", ...args], routes);
    expect(code).toBe(0);
    const objects = parseAllDocuments(stdout).map((document) => document.toJS());
    const ofKind = (kind: string) => objects.find((object) => object.kind === kind);
    const { env } = ofKind("Deployment").spec.template.spec.containers[0];
    const variables = env
      .filter(({ name }) => name.includes("FUNCTION_NAME"))
      .map(({ name, value }) => `${name}=${value}`);
    return { stderr, variables, ofKind };
  }

  test("writes a variable for each kind that the proxy does not add, and says so", async () => {
    const { variables, stderr } = await printed(["--function", "hosts,spaces,secrets,scales"]);
    const added = ["FUNCTION_NAME_NAMESPACE=spaces", "FUNCTION_NAME_SECRET_DELETE=secrets"];
    expect(variables).toEqual(["FUNCTION_NAME=hosts,spaces,secrets,scales", ...added]);
    expect(stderr.trimEnd().split("\n")).toEqual(added.map((variable) => expect.stringContaining(`Added ${variable}`)));
  });

  test("says that a policy for any kind gets only the default kinds, unless its route names some", async () => {
    const { stderr } = await printed(["--function", "protect-deletion,requiredlabel"]);
    expect(stderr).toMatch(/^FUNCTION_NAME: protect-deletion works on any kind, but gets only workloads here.*\n$/);
    expect((await printed([], { validate: [{ function: "protect-deletion", kinds: ["Namespace"] }] })).stderr).toBe("");
  });

  test("writes a copy of a file's route for such a kind, with the route's other keys", async () => {
    const route = { function: "spaces", mode: "warn" };
    const text = (await printed([], { validate: [route] })).ofKind("ConfigMap").data["routes.yaml"];
    expect(text).toContain("# ours");
    expect(parse(text).validate).toEqual([route, { ...route, kinds: ["Namespace"], operations: ["CREATE", "UPDATE"] }]);
  });

  test("with --static, routes and registers what it can, and reports the rest", async () => {
    const { variables, stderr, ofKind } = await printed(["--static", "--cert-manager", "--function", "hosts,scales"]);
    expect(variables).toContain("FUNCTION_NAME_INGRESS=hosts");
    expect(JSON.stringify(ofKind("ValidatingWebhookConfiguration"))).toContain('"ingresses"');
    expect(stderr).toContain("the policy of scales that validates Scale on UPDATE is never called");
  });
});

test("test prints the variable that a policy needs of its own", async () => {
  project.write(
    "secrets/cases/a.yaml",
    stringify({
      name: "a",
      operation: "DELETE",
      object: { apiVersion: "v1", kind: "Secret" },
      expect: { allowed: false },
    }),
  );
  const { code, stderr } = await run(["test", "secrets"]);
  expect([code, stderr]).toEqual([0, expect.stringContaining("FUNCTION_NAME_SECRET_DELETE=secrets")]);
});

test("a case may expect two violations joined by a semicolon, and its settings are data", async () => {
  const cases = [
    {
      name: "joined",
      object: privileged,
      expect: { allowed: false, message: "pod-security: spec.hostPID: found true, remove it; spec.hostIPC" },
    },
    { name: "custom", object: rollout, expect: { allowed: false, message: "spec.template.spec.hostPID" } },
  ];
  const own = makeProject({
    ...projectFiles({
      "pod-security": policy(
        'validatePods(({ spec, pathTo }) => ["hostPID", "hostIPC"].map((key) => sdk.fault(pathTo("spec." + key), spec[key], "remove it")))',
      ),
      words: `import * as z from "zod";${policy("validateAny({ settings: z.object({ labels: z.array(z.string()) }) }, ({ settings }) => settings.labels)")}`,
    }),
    "pod-security/cases/a.yaml": documents(...cases),
    "words/cases/a.yaml": documents({
      name: "on",
      settings: { labels: ["on"] },
      object: pod(),
      expect: { allowed: false, message: "words: on" },
    }),
  });
  expect((await faasAdmit(["test"], { cwd: own.path }).finally(own.remove)).stdout).toContain("3 cases: 3 passed");
});
