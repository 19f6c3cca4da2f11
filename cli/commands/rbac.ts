import { type Command, Option } from "commander";
import { SECRET_NAME } from "#controller";
import { CallFailure, type DescriptionOf, loadRoutes, type Route, readRouteDefaults, splitFunctionName } from "#engine";
import { InputError, LOOKUP_SECRET_SUFFIX, type Lookup } from "#protocol";
import { printYaml } from "../files/print-yaml.ts";
import { readText } from "../files/sources.ts";
import { CA_NAME, ISSUED_SECRET } from "../install/cert-manager.ts";
import { describeProject } from "../local/describe.ts";
import { functionAccountObjects } from "../lookups/function-account.ts";
import { lookupsOf, refuseProxySecrets, rightsFor } from "../lookups/rights.ts";
import { addExamples } from "../terminal/help.ts";
import { note, print } from "../terminal/output.ts";

interface Flags {
  routes?: string;
  pack?: string;
  namespace?: string;
  output: "manifests" | "values";
}

export function define(command: Command): void {
  const output = new Option("-o, --output <format>", "for functions on OpenFaaS, or for the Helm chart's pack");
  command
    .argument("[functions...]", "functions in stack.yaml, or ready-made ones")
    .option("--routes <file>", "also the functions that these routes name, with their params")
    .option("--pack <name>", "the pack that they run in, as FUNCTION_PACK")
    .option("-n, --namespace <name>", "where they run, as FUNCTION_NAMESPACE (default: openfaas-fn)")
    .addOption(output.choices(["manifests", "values"]).default("manifests"))
    .action(rbac);
  addExamples(command, {
    "For a function on OpenFaaS": "faas-admit rbac unique-host | kubectl apply -f -",
    "For the Helm chart": "faas-admit rbac --routes routes.yaml -o values > lookups.yaml",
  });
}

async function rbac(names: string[], { routes: path, pack, namespace, output }: Flags): Promise<void> {
  if (names.length === 0 && path === undefined) throw new InputError("found no function, expected names or --routes");
  const environment = { FUNCTION_NAME: names.join() || undefined, FUNCTION_PACK: pack, FUNCTION_NAMESPACE: namespace };
  const table = loadRoutes(environment, path === undefined ? undefined : { path, text: await readText(path) });
  const descriptionOf = await describeProject(table);
  const byProcess = new Map<string, Lookup[]>();
  for (const route of table.admissionRoutes) {
    const lookups = knownLookups(route, descriptionOf, names);
    const name = route.pack?.name ?? route.function;
    if (lookups.length > 0) byProcess.set(name, [...(byProcess.get(name) ?? []), ...lookups]);
  }
  const all = rightsFor([...byProcess.values()].flat());
  refuseProxySecrets(all, (name) => [SECRET_NAME, ISSUED_SECRET, CA_NAME].includes(name));
  if (output === "values") return print(printYaml({ pack: { lookups: all } }).trimEnd());
  if (byProcess.size === 0) return note("None of these functions needs a right.");

  const { functionNamespace } = readRouteDefaults(environment);
  const objects = [...byProcess].flatMap(([written, lookups]) => {
    const home = splitFunctionName(written, functionNamespace);
    note(
      `${home.name}: add "secrets: [${home.name}${LOOKUP_SECRET_SUFFIX}]" to its stack entry, and deploy it afterwards.`,
    );
    return functionAccountObjects(home, rightsFor(lookups));
  });
  await print(objects.map(printYaml).join("---\n").trimEnd());
}

/** A routes file may also name functions in other languages, which have no look-ups. */
function knownLookups(route: Route, descriptionOf: DescriptionOf, named: string[]): Lookup[] {
  const description = descriptionOf(route);
  if (description instanceof CallFailure) throw new InputError(description.describe(route.function));
  const lookups = lookupsOf(route, descriptionOf);
  if (lookups) return lookups;
  const problem = `${route.function} is neither an admission-ts function of stack.yaml nor a ready-made one`;
  if (named.includes(route.function)) throw new InputError(problem);
  note(`warning: ${problem}, so it gets no rights`);
  return [];
}
