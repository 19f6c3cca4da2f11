import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Started, start } from "../../support/processes.ts";
import { binaryPath } from "./build-binaries.ts";
import type { Cluster } from "./cluster.ts";

/** The controller that fills in a Secret of the type service-account-token. */
export function startTokenController(cluster: Cluster): Started {
  const folder = dirname(cluster.kubeconfig);
  writeFileSync(join(folder, "root-ca.crt"), cluster.ca);
  return start(binaryPath("kube-controller-manager"), [
    `--kubeconfig=${cluster.kubeconfig}`,
    "--controllers=serviceaccount-token",
    `--service-account-private-key-file=${join(folder, "service-account.key")}`,
    `--root-ca-file=${join(folder, "root-ca.crt")}`,
    "--secure-port=0",
    "--leader-elect=false",
  ]);
}
