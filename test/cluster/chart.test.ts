// The Helm chart, with the real Helm.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import manifest from "../../package.json" with { type: "json" };
import { webhookConfigurationPath } from "../../proxy/controller/names.ts";
import { faasAdmit, writeFiles } from "../cli/command.ts";
import { startMockGateway } from "../support/mock-gateway.ts";
import { makeFolder, ROOT } from "../support/paths.ts";
import { run, until } from "../support/processes.ts";
import { denyBad, tryPod, untilGuarded, wrongOutcomesDuring } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, mustKubectl, printManifests } from "./support/installation.ts";
import { type Kubelet, startKubelet } from "./support/kubelet/kubelet.ts";
import { ourObjects } from "./support/our-objects.ts";
import { makeCredentials } from "./support/secret.ts";

const CHART = join(ROOT, "deployment/chart");
const PROXY_IMAGE = `localhost/faas-admit:${manifest.version}`;
const PACK_IMAGE = `localhost/faas-admit-pack:${manifest.version}`;
const ROUTES = "# Ours & <yours>.\nvalidate:\n  - { function: forbidden-names, params: { words: [rude] } }\n";

const hasHelm = spawnSync("helm", ["version"]).error === undefined;
if (!hasHelm) console.warn("Skipped: the chart's tests need helm on PATH.");

const folder = makeFolder();
const file = (name: string) => join(folder.path, name);
beforeAll(() => writeFiles(folder.path, { "routes.yaml": ROUTES }));
afterAll(folder.remove);

let cluster: Cluster | undefined;

/** `values` goes in as a values file. */
function helm(args: string[], values?: object) {
  const env = { KUBECONFIG: cluster?.kubeconfig ?? "/dev/null", HOME: folder.path };
  const input = values && JSON.stringify(values);
  return run("helm", [...args, ...(values ? ["--values", "-"] : [])], { env, input });
}

async function mustHelm(args: string[], values?: object): Promise<string> {
  const { code, stdout, stderr } = await helm(args, values);
  expect(code, stderr).toBe(0);
  return stdout;
}

const template = (namespace = "faas-admit") => ["template", "any-name", CHART, "-n", namespace];

/** By kind and name. The order of the objects, and of a container's variables, makes no difference. */
function objectsIn(text: string) {
  const objects = parseAllDocuments(text).flatMap((document) => document.toJS() ?? []);
  for (const object of objects.filter(({ kind }) => kind === "Deployment" || kind === "CronJob")) {
    const { spec } = object.spec.jobTemplate ?? object;
    spec.template.spec.containers[0].env.sort((left, right) => left.name.localeCompare(right.name));
    // Only `faas-admit install` reads these.
    delete spec.template.metadata.annotations;
  }
  return Object.fromEntries(objects.map((object) => [`${object.kind} ${object.metadata.name}`, object]));
}

describe.runIf(hasHelm)("the chart's output", () => {
  test.each([
    ["by default", {}, []],
    [
      "with a pack and routes",
      { pack: { enabled: true }, routes: ROUTES, mutatingFunctions: ["created-by"] },
      [
        "--image",
        PROXY_IMAGE,
        "--pack-image",
        PACK_IMAGE,
        "--routes",
        file("routes.yaml"),
        "--mutating-function",
        "created-by",
      ],
    ],
    [
      "with a scan",
      { scan: { schedule: "@daily" }, certificate: { certManager: { enabled: true } } },
      ["--scan-schedule", "@daily", "--cert-manager"],
    ],
    [
      "with a pack and a scan",
      { scan: { schedule: "0 * * * *" }, pack: { enabled: true }, routes: ROUTES },
      [
        "--scan-schedule",
        "0 * * * *",
        "--image",
        PROXY_IMAGE,
        "--pack-image",
        PACK_IMAGE,
        "--routes",
        file("routes.yaml"),
      ],
    ],
    ["with cert-manager", { certificate: { certManager: { enabled: true } } }, ["--cert-manager"]],
    ["on a low port", { ports: { https: 443 }, routes: ROUTES }, ["--port", "443", "--routes", file("routes.yaml")]],
    [
      "on OpenShift's host network",
      { hostNetwork: true, openshift: true, replicas: 3, ports: { https: 9443, metrics: 9444 } },
      ["--host-network", "--openshift", "--replicas", "3", "--port", "9443", "--metrics-port", "9444"],
    ],
  ])("is that of manifests %s", async (_name, values, flags) => {
    const namespace = flags.length === 0 ? "faas-admit" : "guard";
    const printed = await printManifests(["--no-create-namespace", "-n", namespace, ...flags]);
    expect(objectsIn(await mustHelm(template(namespace), values))).toEqual(objectsIn(printed));
  });

  test("has the version of the package, and passes helm lint", async () => {
    const { version } = manifest;
    expect(parse(readFileSync(join(CHART, "Chart.yaml"), "utf8"))).toMatchObject({ version, appVersion: version });
    await mustHelm(["lint", "--strict", CHART]);
  });

  test.each([
    [{ replica: 3 }, "replica"],
    [{ webhook: { failurePolicy: "Open" } }, "failurePolicy"],
    [{ functions: ["Bad Name"] }, "functions"],
    [{ hostNetwork: true, ports: { https: 10250 } }, "the kubelet's 10250"],
    [{ networkPolicy: { enabled: true } }, "apiServerCIDRs"],
    [{ certificate: { secretName: "mine", certManager: { enabled: true } } }, "not both"],
  ])("is refused for %j", async (values, message) => {
    expect(await helm(template(), values)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  });
});

describe.runIf(hasHelm)("on the API server", () => {
  const release = ["guard", CHART, "-n", "faas-admit", "--wait"];
  const quick = { replicas: 1, env: { SHUTDOWN_DELAY_SECONDS: 1 } };
  const names = (...words: string[]) => ({ validate: [{ function: "forbidden-names", params: { words } }] });
  let kubelet: Kubelet;

  beforeAll(async () => {
    cluster = await startCluster({ controllers: true });
    kubelet = startKubelet(cluster);
    await cluster.createNamespace("shop", GUARDED);
    expect(await faasAdmit(["pack", "--out", "pack"], { cwd: folder.path })).toMatchObject({ code: 0 });
    kubelet.images.set(PACK_IMAGE, { entrypoint: ["node", file("pack/pack.mjs")], user: 12000, folder: file("pack") });
  });

  afterAll(async () => {
    await kubelet?.stop();
    await cluster?.stop();
  });

  const command = (...args: string[]) => faasAdmit(args, { cwd: folder.path, env: { KUBECONFIG: cluster.kubeconfig } });
  const untilOnlyNewPods = () =>
    until(
      "the old Pod to go",
      async () => (await ourObjects(cluster)).filter((name) => name.startsWith("Pod ")).length === 1,
    );

  test("with a pack: it denies a Pod, and upgrades and rolls back with no failed write", async () => {
    const withRoutes = (routes: object) => ({ ...quick, pack: { enabled: true }, routes });
    await mustHelm(["install", ...release, "--create-namespace"], withRoutes(names("bad")));
    await untilGuarded(cluster, "shop");
    expect(await command("doctor")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('"forbidden-names" answers'),
    });
    expect(await command("install")).toMatchObject({ code: 2, stderr: expect.stringContaining("helm upgrade") });

    const upgradeAndRollBack = async () => {
      await mustHelm(["upgrade", ...release], withRoutes(names("bad", "worse")));
      await untilOnlyNewPods();
      expect(await tryPod(cluster, "shop", "worse")).toContain("denied the request");
      await mustHelm(["rollback", "guard", "1", "-n", "faas-admit", "--wait"]);
      await untilOnlyNewPods();
      expect(await tryPod(cluster, "shop", "worse")).toBe("allowed");
    };
    const denial = /denied the request: forbidden-names/;
    expect(await wrongOutcomesDuring(cluster, "shop", upgradeAndRollBack, { denial })).toEqual([]);
  });

  test("uninstalling leaves only the namespace, and blocks nothing", async () => {
    await mustHelm(["uninstall", "guard", "-n", "faas-admit", "--wait"]);
    await until("it to be gone", async () => (await ourObjects(cluster)).join() === "Namespace faas-admit");
    expect(await tryPod(cluster, "shop", "bad")).toBe("allowed");
  });

  test("with a gateway, the user's certificate and most other values", async () => {
    const gateway = await startMockGateway({ names: denyBad });
    onTestFinished(gateway.close);
    const { "ca.key": _, ...stringData } = await makeCredentials();
    await cluster.mustRequest("POST", "/api/v1/namespaces/faas-admit/secrets", {
      metadata: { name: "mine" },
      stringData,
    });
    await mustKubectl(cluster, ["create", "priorityclass", "guards", "--value=1000"]);
    const values = {
      ...quick,
      functions: ["names"],
      openfaas: { gatewayUrl: gateway.url },
      certificate: { secretName: "mine" },
      webhook: {
        failurePolicy: "Ignore",
        timeoutSeconds: 4,
        namespaceSelector: "",
        objectSelector: "!legacy",
        exemptNamespaces: ["kube-system", "default"],
        matchConditions: [{ name: "not-excused", expression: 'object.metadata.name != "excused"' }],
      },
      imagePullSecrets: [{ name: "registry" }],
      tolerations: [{ key: "dedicated", operator: "Exists" }],
      affinity: { podAntiAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [{ topologyKey: "zone" }] } },
      priorityClassName: "guards",
      podDisruptionBudget: { maxUnavailable: "50%" },
      networkPolicy: { enabled: true, apiServerCIDRs: ["127.0.0.1/32"] },
      serviceAccount: { annotations: { team: "platform" } },
      rbac: { extraRules: [{ apiGroups: [""], resources: ["namespaces"], verbs: ["get"] }] },
      convertedCRDs: ["cronjobs.batch.example.com"],
      commonLabels: { team: "platform" },
      commonAnnotations: { owner: "platform" },
      podLabels: { tier: "control" },
      podAnnotations: { scrape: "true" },
      extraEnv: [{ name: "LOG_LEVEL", value: "warn" }],
      extraVolumes: [{ name: "scratch", emptyDir: {} }],
      extraVolumeMounts: [{ name: "scratch", mountPath: "/scratch" }],
    };
    await mustHelm(["install", ...release], values);
    await cluster.createNamespace("unlabelled");
    await untilGuarded(cluster, "unlabelled");
    expect(await tryPod(cluster, "default", "bad")).toBe("allowed");
    expect(await gateway.calledBy(() => tryPod(cluster, "shop", "excused"))).toEqual([]);
    const { webhooks } = await cluster.mustRequest("GET", webhookConfigurationPath("validate", "faas-admit"));
    const objectSelector = { matchExpressions: [{ key: "legacy", operator: "DoesNotExist" }] };
    expect(webhooks[0]).toMatchObject({ failurePolicy: "Ignore", timeoutSeconds: 4, objectSelector });
    const { tolerations, affinity, priorityClassName, imagePullSecrets } = values;
    expect(kubelet.readyPods()[0].object).toMatchObject({
      metadata: { labels: { team: "platform", tier: "control" }, annotations: { scrape: "true" } },
      spec: { tolerations: expect.arrayContaining(tolerations), affinity, priorityClassName, imagePullSecrets },
    });

    const monitored = objectsIn(await mustHelm(template(), { serviceMonitor: { enabled: true } }));
    const [{ port }] = monitored["ServiceMonitor faas-admit"].spec.endpoints;
    expect(monitored["Service faas-admit"].spec.ports).toContainEqual({
      name: port,
      port: 9090,
      targetPort: "metrics",
    });
  });
});
