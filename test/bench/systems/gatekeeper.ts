// Gatekeeper's webhook server with the nine policies, as a local process beside the test API server.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseAllDocuments } from "yaml";
import type { Cluster } from "../../cluster/support/cluster.ts";
import { freePort, until } from "../../support/processes.ts";
import type { Workbench } from "../support/workbench.ts";
import { installOnce } from "./install.ts";
import { PEER_SOURCES } from "./peers.ts";
import type { TwoPhaseSystem } from "./system.ts";

const VERSION = "3.23.1";
const MODULE = `github.com/open-policy-agent/gatekeeper/v3@v${VERSION}`;
const NAMESPACE = "gatekeeper-system";
const DEFINITIONS = "definitions.yaml";

/** Of its manifests we take only the CRDs. The benchmark registers the webhooks itself, for one namespace. */
function install(): string {
  return installOnce(`gatekeeper-${VERSION}`, (run, folder) => {
    run("go", ["install", MODULE]);
    const { Dir } = JSON.parse(execFileSync("go", ["mod", "download", "-json", MODULE], { cwd: folder }).toString());
    const manifests = parseAllDocuments(readFileSync(join(Dir, "deploy/gatekeeper.yaml"), "utf8"));
    const definitions = manifests.filter((manifest) => manifest.get("kind") === "CustomResourceDefinition");
    writeFileSync(join(folder, DEFINITIONS), definitions.map((manifest) => JSON.stringify(manifest)).join("\n"));
  });
}

async function kubectl(cluster: Cluster, ...args: string[]): Promise<true> {
  const { code, stderr } = await cluster.kubectl(args);
  if (code !== 0) throw new Error(`kubectl ${args.join(" ")} failed: ${stderr}`);
  return true;
}

export async function startGatekeeper(bench: Workbench, openCluster: () => Promise<Cluster>): Promise<TwoPhaseSystem> {
  const folder = install();
  const cluster = await openCluster();
  const apply = (file: string) => kubectl(cluster, "apply", "--server-side", "--validate=false", `--filename=${file}`);
  await cluster.createNamespace(NAMESPACE);
  await apply(join(folder, DEFINITIONS));
  await kubectl(cluster, "wait", "--for=condition=Established", "crd", "--all");

  const port = await freePort();
  const flags = [
    // In a cluster the audit Pod does "generate", which makes a CRD of each template. It costs nothing after that.
    ...["--operation=webhook", "--operation=mutation-webhook", "--operation=generate"],
    ...["--disable-cert-rotation", `--cert-dir=${bench.folder}`, "--debug-use-fake-pod"],
    ...["--host=127.0.0.1", `--port=${port}`, `--health-addr=127.0.0.1:${await freePort()}`],
    `--prometheus-port=${await freePort()}`,
  ];
  const env = { KUBECONFIG: cluster.kubeconfig, POD_NAMESPACE: NAMESPACE, POD_NAME: "gatekeeper" };
  const gatekeeper = bench.start(join(folder, "gatekeeper"), flags, env);

  for (const file of ["templates.yaml", "mutators.yaml", "constraints.yaml"]) {
    // A constraint's kind exists only once Gatekeeper has read its template.
    await until(`Gatekeeper to accept ${file}`, () => apply(join(PEER_SOURCES, "gatekeeper", file)), 60_000);
  }
  return {
    name: `Gatekeeper ${VERSION}`,
    url: `https://127.0.0.1:${port}/v1/admit`,
    mutateUrl: `https://127.0.0.1:${port}/v1/mutate`,
    ca: bench.ca,
    processes: [gatekeeper],
    isCompiled: true,
  };
}
