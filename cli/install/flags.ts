import { type Command, Option } from "commander";
import { NAME } from "#controller";
import { DEFAULT_PORTS, DEFAULT_REPLICAS, LOCAL_IMAGE } from "./defaults.ts";

/** A flag that is not given is undefined, because `install` then keeps what the cluster has. */
export interface InstallFlags {
  namespace: string;
  createNamespace: boolean;
  standalone?: boolean;
  image?: string;
  packImage?: string;
  nodeImage?: string;
  function?: string;
  mutatingFunction?: string;
  routes?: string;
  env?: string[];
  crd?: string[];
  replicas?: string;
  port?: string;
  metricsPort?: string;
  packPort?: string;
  hostNetwork?: boolean;
  openshift?: boolean;
  static?: boolean;
  tlsSecret?: string;
  caFile?: string;
  certManager?: boolean;
  issuer?: string;
  clientCaFile?: string;
  aggregated?: boolean;
  networkPolicies?: string;
  scanSchedule?: string;
}

const repeated = (value: string, earlier: string[] = []) => [...earlier, value];

export function addInstallFlags(command: Command): void {
  const exclusive = (flags: string, description: string, others: string[]) =>
    new Option(flags, description).conflicts(others);
  command
    .option("-n, --namespace <name>", "where the proxy runs", NAME)
    .option("--no-create-namespace", "do not include the Namespace; use this if it holds other things too")
    .optionsGroup("Where the policies run:")
    .option("--standalone", "in a pack beside the proxy, with all code in ConfigMaps")
    .option("--no-standalone", "as OpenFaaS functions")
    .option("--image <image>", `the proxy's image (default with OpenFaaS: ${LOCAL_IMAGE})`)
    .option("--pack-image <image>", 'an image from "faas-admit pack", to run beside the proxy')
    .option("--node-image <image>", "the Node.js image that runs the code in ConfigMaps")
    .optionsGroup("Routes (with none, a first install uses --routes recommended, and manifests uses requiredlabel):")
    .option("--function <names>", "validating functions, comma-separated")
    .option("--mutating-function <names>", "mutating functions, in the order to run them")
    .option("--routes <file>", 'a routes file, or "recommended", to ship as a ConfigMap')
    .option("--env <NAME=value>", "any other variable of the proxy, or NAME- to remove one; repeatable", repeated)
    .option("--crd <file>", "the CRD of a kind that is converted, or routed with --static; repeatable", repeated)
    .optionsGroup("The Pods:")
    .option("--replicas <count>", `how many Pods to run (default: ${DEFAULT_REPLICAS})`)
    .option("--port <port>", `the port that the API server calls (default: ${DEFAULT_PORTS.https})`)
    .option("--metrics-port <port>", `the port for probes and metrics (default: ${DEFAULT_PORTS.metrics})`)
    .option("--pack-port <port>", `the pack's port, on loopback (default: ${DEFAULT_PORTS.pack})`)
    .option("--host-network", "use the node's network, if the API server cannot reach Pod addresses")
    .option("--no-host-network", "use the Pod network (the default)")
    .option("--openshift", "let OpenShift assign the user id")
    .optionsGroup("Variants:")
    .option("--scan-schedule <cron>", 'add a CronJob that publishes reports, such as "0 * * * *"; "" removes it')
    .option("--static", "include the webhooks, and give the proxy no access to the API server")
    .addOption(
      exclusive("--tls-secret <name>", "with --static: your Secret that has tls.crt and tls.key", ["certManager"]),
    )
    .addOption(exclusive("--ca-file <file>", "with --static: the CA of that certificate", ["certManager"]))
    .option("--cert-manager", "take the certificate from cert-manager")
    .option("--issuer <[kind/]name>", "with --cert-manager: your Issuer, or ClusterIssuer/NAME")
    .option("--client-ca-file <file>", "require the API server to present a client certificate from this CA")
    .addOption(
      exclusive("--aggregated", "receive requests through the API aggregation layer", ["static", "clientCaFile"]),
    )
    .option("--network-policies <cidrs>", "add NetworkPolicies; give the API servers' addresses, comma-separated");
}
