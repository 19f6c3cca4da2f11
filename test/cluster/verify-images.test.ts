// verify-images as `faas-admit install` sets it up, with the real cosign and a real registry.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { faasAdmit, writeFiles } from "../cli/command.ts";
import { ROOT } from "../support/paths.ts";
import { run, until } from "../support/processes.ts";
import { basic, type MockRegistry, requireHeader, startRegistry } from "../support/registry/mock-registry.ts";
import { type RealTools, startRealTools, toolsAreAbsent } from "../support/registry/real-tools.ts";
import { attachBundle, makeKey, SIGNERS } from "../support/registry/signing.ts";
import { tryCreate } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, mustKubectl } from "./support/installation.ts";
import { type Kubelet, startKubelet } from "./support/kubelet/kubelet.ts";

const podsIn = (namespace: string) => `/api/v1/namespaces/${namespace}/pods`;
const podOf = (image: string, name = "probe") => ({
  metadata: { name },
  spec: { containers: [{ name: "web", image }] },
});

/** In a process of its own, because the mock's older @peculiar/x509 breaks the copy that makes the cluster's certificates. */
async function signKeyless(digest: string, identity: object) {
  const script = `import { makeSigstore } from "./test/support/registry/sigstore.ts";
    const { trustedRoot, signKeyless } = await makeSigstore();
    console.log(JSON.stringify({ trustedRoot, bundle: await signKeyless("${digest}", ${JSON.stringify(identity)}) }));`;
  const { stdout, stderr } = await run(process.execPath, ["--import=tsx", "--input-type=module", "--eval", script], {
    cwd: ROOT,
  });
  if (!stdout) throw new Error(stderr);
  return JSON.parse(stdout);
}

describe.skipIf(toolsAreAbsent())("verify-images", () => {
  const identity = { issuer: "https://issuer.example", subject: "https://ci.example/app" };
  const privateKey = makeKey();
  let cluster: Cluster;
  let kubelet: Kubelet;
  let tools: RealTools;
  /** It wants a password, and a test can make it fail. */
  let guarded: MockRegistry;
  let signed: Awaited<ReturnType<RealTools["push"]>>;

  async function install(...flags: string[]): Promise<string> {
    const options = { cwd: tools.folder, env: { KUBECONFIG: cluster.kubeconfig } };
    const { code, stdout, stderr } = await faasAdmit(["install", ...flags], options);
    expect(code, stdout + stderr).toBe(0);
    return stdout;
  }
  const kubectl = (command: string) => cluster.kubectl(["-n", "shop", ...command.split(" ")]);
  const tryImage = (image: string, namespace = "shop") => tryCreate(cluster, podsIn(namespace), podOf(image));

  beforeAll(async () => {
    [cluster, tools, guarded] = await Promise.all([
      startCluster({ controllers: true }),
      startRealTools(),
      startRegistry(),
    ]);
    kubelet = startKubelet(cluster);
    const { digest } = guarded.putImage("keyless", "v1");
    const { trustedRoot, bundle } = await signKeyless(digest, identity);
    attachBundle(guarded, "keyless", digest, bundle);
    signed = await tools.push("signed");
    const keys = [await tools.makeKey("ours"), privateKey.pem];
    await tools.sign(signed.pinned, "ours");

    const plainHttp = [tools.host, guarded.host];
    const common = { images: plainHttp.map((host) => `${host}/*`), plainHttp };
    const route = (namespace: string, params: object, more = {}) => {
      return { function: "verify-images", namespaces: [namespace], params: { ...common, ...params }, ...more };
    };
    const validate = [
      route("shop", { keys, pullSecrets: ["pull"] }, { timeoutSeconds: 3 }),
      route("lenient", { keys }, { failurePolicy: "Ignore", timeoutSeconds: 1 }),
      route("keyless", { identities: [identity], trustedRoot: "root.json" }),
    ];
    writeFiles(tools.folder, {
      "routes.yaml": JSON.stringify({ validate }),
      "root.json": JSON.stringify(trustedRoot),
    });
    for (const name of ["shop", "lenient", "keyless"]) await cluster.createNamespace(name, GUARDED);
    await install("--routes", "routes.yaml", "--replicas", "1", "--env", "SHUTDOWN_DELAY_SECONDS=0");
  });

  afterAll(async () => {
    await kubelet?.stop();
    await Promise.all([cluster?.stop(), tools?.stop(), guarded?.stop()]);
  });

  test("a signed image is admitted and pinned", async () => {
    const { spec } = await cluster.mustRequest("POST", podsIn("shop"), podOf(signed.tagged, "web"));
    expect(spec.containers[0].image).toBe(signed.pinned);
  });

  test("an unsigned image, one by another key, and one with another image's signature are denied", async () => {
    const [unsigned, foreign, thief] = [
      await tools.push("unsigned"),
      await tools.push("foreign"),
      await tools.push("thief"),
    ];
    await tools.makeKey("theirs");
    await tools.sign(foreign.pinned, "theirs");
    await tools.copySignatures(signed, thief);
    expect(await tryImage(unsigned.tagged)).toMatch(/denied the request: .*but it has no signature$/);
    expect(await tryImage(foreign.tagged)).toMatch(/denied the request: .*signed by a key that is not trusted$/);
    expect(await tryImage(thief.tagged)).toContain(`its signature is for another image, ${signed.digest}`);
  });

  test("kubectl debug needs the digest, and the denial prints it", async () => {
    expect((await kubectl(`debug web --image=${signed.tagged}`)).stderr).toContain(`as ${signed.pinned}`);
    expect(await kubectl(`debug web --image=${signed.pinned}`)).toMatchObject({ code: 0 });
  });

  test("a Deployment that is applied again keeps its digest, although the tag has moved", async () => {
    const image = await tools.push("moving");
    await tools.sign(image.pinned, "ours", "--new-bundle-format=false");
    const { stdout: manifest } = await kubectl(
      `create deployment app --image=${image.tagged} --dry-run=client -o=json`,
    );
    const apply = () => mustKubectl(cluster, ["apply", "-n", "shop", "-f", "-", "-o", "json"], manifest);
    await apply();
    await tools.crane("mutate", image.tagged, "--label", "moved=yes", "-t", image.tagged);
    const { metadata, spec } = JSON.parse(await apply());
    expect([metadata.generation, spec.template.spec.containers[0].image]).toEqual([1, image.pinned]);
    await until("its Pod", async () => (await kubectl("get pods -l app=app -o json")).stdout.includes(image.pinned));
  });

  test("a private registry gets the password of the pull Secret", async () => {
    SIGNERS.bundle(guarded, "app", guarded.putImage("app", "v1").digest, privateKey.privateKey);
    guarded.intercept = requireHeader(basic("ci", "hunter2"), "Basic");
    expect(await tryImage(`${guarded.host}/app:v1`)).toContain("without credentials (HTTP 401); see pullSecrets");
    const login = [`--docker-server=${guarded.host}`, "--docker-username=ci", "--docker-password=hunter2"];
    await mustKubectl(cluster, ["-n", "faas-admit", "create", "secret", "docker-registry", "pull", ...login]);
    expect(await tryImage(`${guarded.host}/app:v1`)).toBe("allowed");
  });

  test("a registry that hangs is a failure under the route's failure policy", async () => {
    guarded.intercept = () => true;
    expect(await tryImage(`${guarded.host}/slow:v1`)).toContain(`${guarded.host} did not answer in time`);
    expect(await tryImage(`${guarded.host}/slow:v1`, "lenient")).toBe("allowed");
    guarded.reset();
  });

  test("a keyless signature is verified against the mounted root", async () => {
    expect(await tryImage(`${guarded.host}/keyless:v1`, "keyless")).toBe("allowed");
    expect(await tryImage(signed.tagged, "keyless")).toContain("signed by a key that is not trusted");
  });

  test("installing again with no flags changes nothing, and keeps the trusted root", async () => {
    const state = () => mustKubectl(cluster, ["get", "-n", "faas-admit", "configmaps,replicasets", "-o", "name"]);
    const before = await state();
    expect(before).toContain("configmap/faas-admit-trusted-root-");
    await install();
    expect(await state()).toBe(before);
  });
});
