import { type Command, Option } from "commander";
import { NAME } from "#controller";
import manifest from "../../package.json" with { type: "json" };

export interface InstallFlags {
  image: string;
  namespace: string;
  createNamespace: boolean;
  function?: string;
  mutatingFunction?: string;
  routes?: string;
  env?: string[];
  crd?: string[];
  printCrds?: boolean;
  static?: boolean;
  tlsSecret?: string;
  caFile?: string;
  certManager?: boolean;
  issuer?: string;
  clientCaFile?: string;
  aggregated?: boolean;
  networkPolicies?: string;
}

/** The name that build/image.sh gives the image. It is on localhost so that nobody else's image can be pulled. */
const LOCAL_IMAGE = `localhost/${NAME}:${manifest.version}`;

const repeated = (value: string, earlier: string[] = []) => [...earlier, value];

export function addInstallFlags(command: Command): void {
  const exclusive = (flags: string, description: string, others: string[]) =>
    new Option(flags, description).conflicts(others);
  command
    .option("--image <image>", "the proxy's image", LOCAL_IMAGE)
    .option("-n, --namespace <name>", "where the proxy runs", NAME)
    .option("--no-create-namespace", "do not include the Namespace; use this if it holds other things too")
    .optionsGroup("Routes (requiredlabel, if none is given):")
    .option("--function <names>", "validating functions, comma-separated")
    .option("--mutating-function <names>", "mutating functions, in the order to run them")
    .option("--routes <file>", "a routes file, to ship as a ConfigMap")
    .option("--env <NAME=value>", "any other variable of the proxy; repeatable", repeated)
    .option("--crd <file>", "the CRD of a kind that is converted, or routed with --static; repeatable", repeated)
    .option("--print-crds", "print only the CRDs that the proxy converts, with its conversion webhook set")
    .optionsGroup("Variants:")
    .option("--static", "print the webhooks too, and give the proxy no access to the API server")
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
