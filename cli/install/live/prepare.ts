// Decides what `install` will do, and stops before anything is written if that would leave a policy switched off.

import { type ClusterClient, Discovery } from "#kube";
import { InputError, knownResources } from "#protocol";
import { type Deployed, readDeployed } from "../../cluster/deployed.ts";
import { minorVersionOf } from "../../cluster/version.ts";
import { askFunctions } from "../../doctor/ask-functions.ts";
import { RECOMMENDED } from "../../files/routes.ts";
import { note } from "../../terminal/output.ts";
import { type Choices, givesRoutes, newChoices, withFlags } from "../choices.ts";
import type { InstallFlags } from "../flags.ts";
import { ROUTES_CONFIG_MAP } from "../mounts.ts";
import { type Plan, planOf } from "../plan.ts";
import { sidecarRoutes } from "../standalone.ts";
import { RECORDED } from "../workload.ts";
import { existingChoices } from "./existing.ts";
import { isOurs, storedSchema } from "./objects.ts";

const FIRST_WITH_SIDECARS = 29;

export interface Prepared {
  plan: Plan;
  /** The choices of the installation that runs now, if there is one. */
  before: Choices | undefined;
}

export async function prepare(
  client: ClusterClient,
  namespace: string,
  flags: InstallFlags & { gateway?: string | undefined },
): Promise<Prepared> {
  const [deployed, home, catalog] = await Promise.all([
    readDeployed(client, namespace),
    client.find(`/api/v1/namespaces/${namespace}`, storedSchema),
    new Discovery(client).refresh(),
  ]);
  if (deployed?.managedBy === "Helm")
    throw new InputError("Helm manages this installation, so change it with helm upgrade");
  if (deployed?.managedBy) note(`warning: ${deployed.managedBy} manages this installation, and may undo these changes`);

  const before = deployed && (await existingChoices(client, namespace, deployed));
  const isOpenShift = catalog.resources.some(({ group }) => group === "security.openshift.io");
  const chosen = await (before
    ? withFlags(flags, { ...before, isOpenShift: before.isOpenShift || isOpenShift })
    : newChoices(givesRoutes(flags) ? flags : { ...flags, routes: RECOMMENDED }, { isStandalone: true, isOpenShift }));
  // Somebody else's namespace must not get our Pod Security level, or be deleted by `uninstall`.
  const choices = { ...chosen, createNamespace: chosen.createNamespace && (home === undefined || isOurs(home)) };
  if (before) refuseUnsafeChange(before, choices);
  if (choices.isStandalone && (await minorVersionOf(client)) < FIRST_WITH_SIDECARS) {
    throw new InputError(
      `the standalone layout needs Kubernetes 1.${FIRST_WITH_SIDECARS} or newer, for its sidecar container`,
    );
  }

  const plan = await planOf(choices, choices.isStatic ? knownResources(choices.definitions) : catalog.resources);
  if (deployed) refuseReplacedFunctions(deployed, plan);
  await refuseMissingFunctions(client, plan, deployed, flags.gateway);
  if (plan.isStandalone && before?.routes && !before.isStandalone) {
    note(`The routes now roll out with the Pods. The ConfigMap ${ROUTES_CONFIG_MAP} is no longer read.`);
  }
  return { plan, before };
}

/** With each of these changes, the old and the new Pods cannot both answer during the rollout. */
function refuseUnsafeChange(before: Choices, after: Choices): void {
  const changed = [
    before.isStatic !== after.isStatic && "--static",
    before.isAggregated !== after.isAggregated && "--aggregated",
    before.certificate.from !== after.certificate.from && "another source of the certificate",
  ].find(Boolean);
  if (changed) {
    throw new InputError(
      `a running installation cannot change to ${changed} without failing requests. ` +
        "Install a second one with --namespace, and then uninstall this one.",
    );
  }
}

/** Outside its project, a ready-made policy would silently take the place of the user's own with the same name. */
function refuseReplacedFunctions({ annotations }: Deployed, plan: Plan): void {
  const own = annotations[RECORDED.projectFunctions]?.split(",") ?? [];
  const isReplaced = ({ name }: { name: string }) => own.includes(name) && !plan.projectFunctions.includes(name);
  const replaced = plan.code.pack && sidecarRoutes(plan, plan.table).find(isReplaced);
  if (replaced) {
    throw new InputError(
      `${replaced.route.source}: the cluster runs your own ${replaced.name}, but here there is only the ready-made one. ` +
        "Run install in your project's folder. To change to the ready-made one, first install without that route.",
    );
  }
}

/** Asks the functions that this run does not bring with it: those of OpenFaaS, and those of a pack image that runs. */
async function refuseMissingFunctions(
  client: ClusterClient,
  plan: Plan,
  deployed: Deployed | undefined,
  gateway?: string,
) {
  const { namespace, table, environment, isStandalone, images } = plan;
  const isSameImage = images.pack !== undefined && images.pack === deployed?.pack?.builtImage;
  const brought = isSameImage ? [] : sidecarRoutes(plan, table).map(({ route }) => route);
  const callees = table.all.filter((route) => !brought.includes(route));
  const reports = await askFunctions(client, namespace, callees, { environment, hasSidecar: isStandalone, gateway });
  const problems: string[] = [];
  for (const { finding } of reports.values()) {
    if (finding.level === "problem") problems.push(`${finding.message}\n  fix: ${finding.fix}`);
    if (finding.level === "warning") note(`warning: ${finding.message}\n  fix: ${finding.fix}`);
  }
  if (problems.length > 0)
    throw new InputError(["nothing was changed, because a routed function does not answer:", ...problems].join("\n"));
}
