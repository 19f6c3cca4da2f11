// The same policies in other systems, each as its own documents set it up, with its default logs.
import { createHash } from "node:crypto";
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Cluster } from "../../cluster/support/cluster.ts";
import { ROOT } from "../../support/paths.ts";
import { freePort } from "../../support/processes.ts";
import type { Workbench } from "../support/workbench.ts";
import { serveFunction } from "./faas-admit.ts";
import { installOnce } from "./install.ts";
import type { System, TwoPhaseSystem } from "./system.ts";

export const PEER_SOURCES = join(ROOT, "test/bench/peers");

const OPA_VERSION = "1.22.4";
const PEPR_VERSION = "1.1.4";

/** It calls the same function as ours does, so the two differ in the proxy alone. */
export async function startBareProxy(bench: Workbench): Promise<System> {
  const served = await serveFunction(bench, "requiredlabel");
  const port = await freePort();
  const env = { ...bench.tlsFiles, PORT: String(port), FUNCTION_URL: served.url };
  const proxy = bench.start(bench.node, [join(PEER_SOURCES, "bare-proxy.mjs")], env);
  const url = `https://127.0.0.1:${port}/`;
  return { name: "bare Node proxy", url, ca: bench.ca, processes: [proxy, served.process] };
}

export async function startControllerRuntime(bench: Workbench): Promise<System> {
  const source = join(PEER_SOURCES, "controller-runtime");
  const [module, program] = ["go.mod", "main.go"].map((file) => readFileSync(join(source, file), "utf8"));
  const version = /controller-runtime v(\S+)/.exec(module ?? "")?.[1];
  const digest = createHash("sha256").update(`${module}${program}`).digest("hex").slice(0, 8);
  const folder = installOnce(`controller-runtime-${digest}`, (run, folder) =>
    run("go", ["build", "-o", join(folder, "webhook"), "."], source),
  );
  const port = await freePort();
  const webhook = bench.start(join(folder, "webhook"), [String(port), bench.folder]);
  const url = `https://127.0.0.1:${port}/validate`;
  return { name: `controller-runtime ${version}`, url, ca: bench.ca, processes: [webhook], isCompiled: true };
}

/** Its `url` has no path yet. */
async function startOpa({ ca, tlsFiles, start }: Workbench, rules: string): Promise<System> {
  const folder = installOnce(`opa-${OPA_VERSION}`, (run) =>
    run("go", ["install", `github.com/open-policy-agent/opa@v${OPA_VERSION}`]),
  );
  const address = `127.0.0.1:${await freePort()}`;
  const opa = start(join(folder, "opa"), [
    ...["run", "--server", "--skip-version-check", `--addr=${address}`],
    ...[`--tls-cert-file=${tlsFiles.TLS_CERT_FILE}`, `--tls-private-key-file=${tlsFiles.TLS_KEY_FILE}`],
    join(PEER_SOURCES, rules),
  ]);
  return { name: `OPA ${OPA_VERSION}`, url: `https://${address}`, ca, processes: [opa], isCompiled: true };
}

export const startOpaWithOne = (bench: Workbench) => startOpa(bench, "one.rego");

export async function startOpaWithNine(bench: Workbench): Promise<TwoPhaseSystem> {
  const opa = await startOpa(bench, "nine.rego");
  // The v0 API takes and gives a bare document, which is what a webhook needs.
  return { ...opa, url: `${opa.url}/v0/data/system/validate`, mutateUrl: `${opa.url}/v0/data/system/mutate` };
}

/** Pepr serves only once it has made its store in a cluster. */
export async function startPepr(
  { node, ca, tlsFiles, start }: Workbench,
  openCluster: () => Promise<Cluster>,
): Promise<System> {
  const folder = installOnce(`pepr-${PEPR_VERSION}`, (run, folder) =>
    run("npm", ["install", "--prefix", folder, "--ignore-scripts", "--no-audit", "--no-fund", `pepr@${PEPR_VERSION}`]),
  );
  const module = join(folder, "module.mjs");
  copyFileSync(join(PEER_SOURCES, "pepr.mjs"), module);
  const cluster = await openCluster();
  await cluster.createNamespace("pepr-system");
  await cluster.mustRequest("POST", "/apis/apiextensions.k8s.io/v1/customresourcedefinitions", PEPR_STORE);
  await cluster.kubectl(["wait", "--for=condition=Established", "crd", PEPR_STORE.metadata.name]);

  const port = await freePort();
  const pepr = start(node, [module], {
    PORT: String(port),
    KUBECONFIG: cluster.kubeconfig,
    SSL_CERT_PATH: tlsFiles.TLS_CERT_FILE,
    SSL_KEY_PATH: tlsFiles.TLS_KEY_FILE,
    PEPR_API_PATH: "bench",
  });
  return { name: `Pepr ${PEPR_VERSION}`, url: `https://127.0.0.1:${port}/validate/bench`, ca, processes: [pepr] };
}

const ANY_FIELDS = { openAPIV3Schema: { type: "object", "x-kubernetes-preserve-unknown-fields": true } };

const PEPR_STORE = {
  metadata: { name: "peprstores.pepr.dev" },
  spec: {
    group: "pepr.dev",
    scope: "Namespaced",
    names: { kind: "PeprStore", plural: "peprstores" },
    versions: [{ name: "v1", served: true, storage: true, schema: ANY_FIELDS }],
  },
};
