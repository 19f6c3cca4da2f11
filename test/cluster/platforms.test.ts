// Stand-ins for what Argo CD, Flux, AKS, private GKE, EKS with an overlay network, and OpenShift do to an installation.
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { parse } from "yaml";
import { webhookConfigurationPath } from "../../proxy/controller/names.ts";
import { faasAdmit } from "../cli/command.ts";
import { makeFolder, ROOT } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { tryCreate, tryPod, untilGuarded } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, mustKubectl, printManifests } from "./support/installation.ts";
import { type Kubelet, startKubelet } from "./support/kubelet/kubelet.ts";
import { ageAuthority, readSecret } from "./support/secret.ts";

const VALIDATING = webhookConfigurationPath("validate", "faas-admit");
const DEPLOYMENT = "/apis/apps/v1/namespaces/faas-admit/deployments/faas-admit";
const SECRET = "/api/v1/namespaces/faas-admit/secrets/faas-admit-tls";
const QUICK = ["--replicas", "1", "--env", "SHUTDOWN_DELAY_SECONDS=1"];

const folder = makeFolder();
let cluster: Cluster;
let kubelet: Kubelet;

beforeAll(async () => {
  cluster = await startCluster({ controllers: true });
  kubelet = startKubelet(cluster);
  await cluster.createNamespace("shop", GUARDED);
});

afterAll(async () => {
  await kubelet?.stop();
  await cluster?.stop();
  folder.remove();
});

const run = (...args: string[]) => faasAdmit(args, { cwd: folder.path, env: { KUBECONFIG: cluster.kubeconfig } });
const proxyLog = () => kubelet.readyPods()[0].processes.get("proxy").stdout();

async function metrics(): Promise<string> {
  const pod = await until("a ready Pod", () => kubelet.readyPods()[0]);
  return (await fetch(`http://${pod.address}:${pod.portNamed("metrics")}/metrics`)).text();
}

const untilMetric = (line: string) => until(line, async () => (await metrics()).includes(`\n${line}\n`), 60_000);

/** Runs `step` again and again, as a controller does, until `action` ends. */
async function whileRepeating(step: () => Promise<unknown>, action: () => Promise<void>): Promise<void> {
  let isOver = false;
  const loop = (async () => {
    for (; !isOver; await sleep(100)) await step();
  })();
  await action().finally(() => {
    isOver = true;
    return loop;
  });
}

describe("under a GitOps tool", () => {
  // Argo CD leaves out every Lease.
  const withoutLease = (text: string) =>
    text
      .split("---\n")
      .filter((document) => !/^kind: Lease$/m.test(document))
      .join("---\n");
  let manifests: string;

  test("a proxy that may not create its Lease says so in a metric, and doctor gives the cause", async () => {
    const released = readFileSync(join(ROOT, "test/cluster/fixtures/manifests-0.1.0.yaml"), "utf8");
    await mustKubectl(cluster, ["apply", "-f", "-"], withoutLease(released).replace("replicas: 2", "replicas: 1"));
    await untilMetric('faas_admit_reconcile_failing{step="lease"} 1');
    expect(await metrics()).toContain("\nfaas_admit_registered 0\n");
    expect((await run("doctor")).stdout).toMatch(/problem +registration: .*Lease.*no permission to create it/);
  });

  test("today's manifests guard the cluster without their Lease", async () => {
    manifests = withoutLease(await printManifests(["--standalone", ...QUICK]));
    await mustKubectl(cluster, ["apply", "-f", "-"], manifests);
    await mustKubectl(cluster, ["rollout", "status", "deployment/faas-admit", "-n", "faas-admit"]);
    await until("the denial", async () => (await tryPod(cluster, "shop")).includes("denied the request"), 60_000);
    await untilMetric("faas_admit_registered 1");
  });

  test("nothing that the proxy fills in shows as drift, client-side or server-side", async () => {
    const asFlux = ["--server-side", "--force-conflicts", "--field-manager=kustomize-controller"];
    expect(await mustKubectl(cluster, ["diff", "-f", "-"], manifests)).toBe("");
    await mustKubectl(cluster, ["apply", ...asFlux, "-f", "-"], manifests);
    expect(await mustKubectl(cluster, ["diff", ...asFlux, "-f", "-"], manifests)).toBe("");
    expect(await tryPod(cluster, "shop")).toContain("denied the request");
  });
});

describe("beside another writer", () => {
  const TERM = { key: "control-plane", operator: "DoesNotExist" };
  let writes = 0;

  /** Adds a term to each namespaceSelector unless the annotation forbids it, as AKS does. */
  async function enforce(): Promise<void> {
    const { metadata, webhooks } = await cluster.mustRequest("GET", VALIDATING);
    const hasTerm = ({ namespaceSelector }) => namespaceSelector.matchExpressions?.some(({ key }) => key === TERM.key);
    if (metadata.annotations["admissions.enforcer/disabled"] === "true" || webhooks.every(hasTerm)) return;
    for (const { namespaceSelector } of webhooks) (namespaceSelector.matchExpressions ??= []).push(TERM);
    const patch = { metadata: { resourceVersion: metadata.resourceVersion }, webhooks };
    const { status } = await cluster.request("PATCH", `${VALIDATING}?fieldManager=admissionsenforcer`, patch);
    if (status === 200) writes++;
  }

  test("the annotation keeps AKS away", async () => {
    await enforce();
    expect(writes).toBe(0);
  });

  test("without it the proxy backs off, says who, and still renews its CA", () =>
    whileRepeating(enforce, async () => {
      await cluster.mustRequest("PATCH", VALIDATING, {
        metadata: { annotations: { "admissions.enforcer/disabled": null } },
      });
      await untilMetric('faas_admit_reconcile_failing{step="validate"} 1');
      expect(await metrics()).toContain("\nfaas_admit_registered 0\n");
      expect(proxyLog()).toMatch(/admissionsenforcer\\" keeps undoing the proxy's writes to the validate webhooks/);
      expect((await run("doctor")).stdout).toMatch(/problem +registration: .*field manager "admissionsenforcer"/);

      const before = writes;
      await ageAuthority(cluster);
      const isRenewed = async () => {
        const stored = await readSecret(cluster);
        const newest = new X509Certificate(stored["ca.crt"]);
        const isNew = Date.parse(newest.validTo) > Date.now() + 700 * 86_400_000;
        return isNew && new X509Certificate(stored["tls.crt"]).verify(newest.publicKey);
      };
      await until("a certificate from a new CA", isRenewed, 60_000);
      // The renewal takes over ten seconds, and needs one write.
      expect(writes - before).toBe(1);
      await untilGuarded(cluster, "shop");
    }));

  test("it also backs off when its Secret keeps being emptied, and goes on answering", () => {
    const empty = () => cluster.request("PATCH", SECRET, { data: null });
    return whileRepeating(empty, async () => {
      await until("the log line", () => proxyLog().includes("keeps undoing the proxy's writes to its Secret"), 60_000);
      expect(await tryPod(cluster, "shop")).toContain("denied the request");
    });
  });
});

describe("where the control plane cannot reach every port", () => {
  const install = (...flags: string[]) => run("install", "--function", "requiredlabel", ...QUICK, ...flags);
  const works = { code: 0, stdout: expect.stringContaining("It works: a Pod in shop got its verdict: denied") };

  beforeAll(async () => expect(await run("uninstall")).toMatchObject({ code: 0 }));

  test("private GKE: install finds the firewall and blocks nothing, and --port gets through it", async () => {
    kubelet.network.reaches = (_pod, port) => port === 443 || port === 10250;
    expect(await install()).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/no firewall.*they block nothing/s),
    });
    await until("writes to go on", async () => (await tryPod(cluster, "shop")) === "allowed");
    expect(await install("--port", "10250")).toMatchObject(works);
  });

  test("EKS with an overlay network: --host-network is admitted by its Namespace", async () => {
    kubelet.network.reaches = (pod) => pod.object.spec.hostNetwork === true;
    expect(await install("--host-network", "--port", "9443")).toMatchObject(works);
    expect(kubelet.readyPods()[0].object.spec).toMatchObject({
      hostNetwork: true,
      dnsPolicy: "ClusterFirstWithHostNet",
    });
  });

  test("OpenShift: the Pods run as an assigned user, and port 443 passes the restricted level", async () => {
    kubelet.network.reaches = () => true;
    // OpenShift's admission sets this on each Pod, and rejects a container that names another user.
    const securityContext = { runAsUser: 1_000_680_000 };
    await cluster.mustRequest("PATCH", DEPLOYMENT, { spec: { template: { spec: { securityContext } } } });
    expect(await install("--openshift", "--no-host-network")).toMatchObject(works);
    const { containers, initContainers, ...spec } = kubelet.readyPods()[0].object.spec;
    expect([...containers, ...initContainers].map((one) => one.securityContext.runAsUser)).toEqual([
      undefined,
      undefined,
    ]);
    expect(spec).toMatchObject({ securityContext, dnsPolicy: "ClusterFirst" });

    const lowPort = await printManifests(["--standalone", "--port", "443"]);
    expect(lowPort).toContain("net.ipv4.ip_unprivileged_port_start");
    const deployment = lowPort.split("---\n").find((document) => /^kind: Deployment$/m.test(document));
    const pod = { metadata: { name: "low-port" }, spec: parse(deployment).spec.template.spec };
    expect(await tryCreate(cluster, "/api/v1/namespaces/faas-admit/pods", pod)).toBe("allowed");
    expect(await tryPod(cluster, "faas-admit")).toContain("violates PodSecurity");
  });
});
