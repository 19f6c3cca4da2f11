// After the rollout: waits for the registration, and proves the installation with the checks of `doctor`.
import { setTimeout as sleep } from "node:timers/promises";
import type { ClusterClient } from "#kube";
import { InputError } from "#protocol";
import { readDeployed } from "../../cluster/deployed.ts";
import { checkDryRun } from "../../doctor/dry-run.ts";
import { type Finding, problem } from "../../doctor/finding.ts";
import { readInstallation, readSetup } from "../../doctor/installation.ts";
import { checkWebhooks } from "../../doctor/registration.ts";
import { askStatus } from "../../doctor/status.ts";
import { POLL_MS } from "./rollout.ts";

/** The Lease of a Pod that crashed takes 15 s to expire. */
const REGISTRATION_MS = 45_000;

/** Short, because guarded writes may be failing meanwhile. It covers the delay until a Service has its endpoints. */
const PROOF_MS = 10_000;

/** Throws an InputError with the problems that remain. */
export async function verify(client: ClusterClient, namespace: string, gateway: string | undefined) {
  const deployed = await readDeployed(client, namespace);
  if (deployed === undefined) throw new InputError("the Deployment was deleted during the installation");
  const setup = await readSetup(client, namespace, deployed);
  const read = () => readInstallation(client, deployed, setup, gateway);

  // Without the proxy's status, the kinds that the sidecar's policies name are not known.
  const checkStatus = async (): Promise<Finding[]> => {
    if (deployed.pack === undefined) return [];
    const { answer, error } = await askStatus(client, namespace, {});
    const message = "the API server does not call the proxy's status webhook";
    return answer || error ? [] : [problem(message, "run faas-admit doctor")];
  };
  await untilNoProblem(REGISTRATION_MS, async () => {
    const pending = await checkStatus();
    return [...(await checkWebhooks(await read())), ...pending];
  });
  const installation = await read();
  return { installation, findings: await untilNoProblem(PROOF_MS, () => checkDryRun(installation)) };
}

async function untilNoProblem(timeoutMs: number, check: () => Promise<Finding[]>): Promise<Finding[]> {
  for (const deadline = performance.now() + timeoutMs; ; await sleep(POLL_MS)) {
    const findings = await check();
    const problems = findings.flatMap((one) => (one.level === "problem" ? `${one.message}\n  fix: ${one.fix}` : []));
    if (problems.length === 0) return findings;
    if (performance.now() > deadline) throw new InputError(problems.join("\n"));
  }
}
