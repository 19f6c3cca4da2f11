import { NAME } from "#controller";
import { ApiError, type ClusterClient, NoAnswer } from "#kube";
import { InputError } from "#protocol";
import { readDeployed } from "../cluster/deployed.ts";
import { isReady, listPods, obstaclesOf } from "../install/live/pods.ts";
import { checkCertificate } from "./certificate.ts";
import { checkCode } from "./code.ts";
import { checkDeadlocks } from "./deadlocks.ts";
import { checkDryRun } from "./dry-run.ts";
import { type Finding, ok, problem, warning } from "./finding.ts";
import { checkCoverage, checkFunctions } from "./functions.ts";
import { type Installation, readInstallation, readSetup } from "./installation.ts";
import { checkRegistration } from "./registration.ts";

/** The findings of each check, in the order to show them. */
export type FindingsByCheck = Record<string, Finding[]>;

export async function runChecks(client: ClusterClient, namespace: string, gateway?: string): Promise<FindingsByCheck> {
  const deployed = await readDeployed(client, namespace);
  if (deployed === undefined) {
    const fix = "install it with faas-admit install, or name its namespace with --namespace";
    return { proxy: [problem(`there is no Deployment ${NAME} in ${namespace}`, fix)] };
  }
  const setup = await readSetup(client, namespace, deployed).catch((error: unknown) => {
    if (!(error instanceof InputError) || error instanceof ApiError || error instanceof NoAnswer) throw error;
    return error;
  });
  if (setup instanceof InputError) {
    const fix = "correct it: running replicas keep their last good routes, but no new one can start";
    return { settings: [problem(setup.message, fix)] };
  }

  const installation = await readInstallation(client, deployed, setup, gateway);
  const [registration, certificate, functions, dryRun, deadlocks] = await Promise.all([
    checkRegistration(installation).catch(ifForbidden),
    checkCertificate(installation).catch(ifForbidden),
    checkFunctions(installation).catch(ifForbidden),
    checkDryRun(installation),
    checkDeadlocks(installation).catch(ifForbidden),
  ]);
  const hasAnswered = dryRun.every(({ level }) => level === "ok");
  const proxy = [...checkReplicas(installation, hasAnswered), ...(await checkPods(installation).catch(ifForbidden))];
  return {
    proxy,
    registration,
    certificate,
    functions,
    coverage: checkCoverage(installation),
    code: await checkCode(installation),
    "dry run": dryRun,
    deadlocks,
  };
}

function ifForbidden(error: unknown): Finding[] {
  if (!(error instanceof ApiError && error.status === 403)) throw error;
  return [warning(`not checked: ${error.message}`, "run doctor as a user who may read that")];
}

/** A Deployment's status may lag. If the proxy has just answered, zero ready replicas is only a warning. */
function checkReplicas({ namespace, deployed }: Installation, hasAnswered: boolean): Finding[] {
  const { ready, wanted } = deployed.replicas;
  const message = `${ready} of ${wanted} replicas are ready`;
  const fix =
    wanted < 2
      ? `run a second replica: kubectl scale deployment/${NAME} -n ${namespace} --replicas=2`
      : `see why: kubectl describe pods -n ${namespace} -l app.kubernetes.io/name=${NAME}`;
  if (ready === 0 && !hasAnswered) return [problem(message, fix)];
  return [ready < Math.max(wanted, 2) ? warning(message, fix) : ok(message)];
}

/** After a rollout that has failed, the old Pods are still ready, but they do not run what the Deployment says. */
async function checkPods({ client, namespace }: Installation): Promise<Finding[]> {
  const waiting = (await listPods(client, namespace)).filter((pod) => !isReady(pod) && !pod.metadata.deletionTimestamp);
  const fix = `correct that, or go back: kubectl rollout undo deployment/${NAME} -n ${namespace}`;
  return waiting.flatMap(obstaclesOf).map(({ message, isFinal }) => (isFinal ? problem : warning)(message, fix));
}
