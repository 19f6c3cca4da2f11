// What the newer ready-made validators cost together, beside the five that the part nine uses.
import { startMockApiServer } from "../../support/mock-api-server.ts";
import { type Effort, scaled } from "../support/effort.ts";
import { NINE_ROUTES, VIOLATIONS } from "../support/nine-policies.ts";
import type { Target } from "../support/targets.ts";
import { awaitVerdicts } from "../support/verdicts.ts";
import type { Workbench } from "../support/workbench.ts";
import { startPack } from "../systems/faas-admit.ts";
import { compare, printCosts, REVIEWS_PER_TURN, ratioOf, WARM_UP_TURNS } from "./growth.ts";

const NEWER = [
  { function: "require-resources", params: { maxLimits: { memory: "2Gi" } } },
  { function: "run-as-ids" },
  { function: "host-paths" },
  { function: "read-only-root" },
  { function: "service-account-token", params: { allowedAccounts: ["default"] } },
  { function: "require-probes" },
  { function: "no-env-secrets" },
  { function: "no-bare-pods" },
  { function: "node-placement" },
  { function: "required-metadata", params: { annotations: { "example.com/team": "[a-z]+" } } },
  { function: "forbidden-namespaces", params: { namespaces: ["closed"] } },
  { function: "replica-bounds", kinds: ["Deployment", "StatefulSet"] },
  { function: "service-types", kinds: ["Service"] },
  { function: "ingress-tls", kinds: ["Ingress"] },
  { function: "restrict-bindings", kinds: ["RoleBinding"] },
  { function: "restrict-roles", kinds: ["Role"] },
  { function: "require-network-policy" },
  { function: "ingress-hosts", kinds: ["Ingress"] },
  { function: "disruption-budget", kinds: ["PodDisruptionBudget", "Deployment", "StatefulSet"] },
  { function: "protect-deletion", operations: ["DELETE"] },
  { function: "restrict-exec", operations: ["CONNECT", "UPDATE"] },
];

export async function newerValidators(bench: Workbench, captured: Buffer, effort: Effort): Promise<Target[]> {
  const review = JSON.parse(captured.toString());
  const { metadata, spec } = review.request.object;
  metadata.ownerReferences = [{ apiVersion: "apps/v1", kind: "ReplicaSet", name: "web", uid: "1", controller: true }];
  for (const container of spec.containers) container.securityContext = { runAsUser: 1, readOnlyRootFilesystem: true };
  const body = Buffer.from(JSON.stringify(review));
  const load = { body, requests: scaled(REVIEWS_PER_TURN, effort), connections: 16 };

  const five = { system: await startPack(bench, "five", { validate: NINE_ROUTES.validate }), load };
  await awaitVerdicts(five.system, body, VIOLATIONS);
  const networkPolicy = {
    kind: "NetworkPolicy",
    metadata: { name: "closed", namespace: metadata.namespace },
    spec: { podSelector: {} },
  };
  const api = await startMockApiServer([networkPolicy]);
  const variables = { LOOKUP_KUBECONFIG: api.kubeconfig };
  const newer = { system: await startPack(bench, "newer", { validate: NEWER }, { variables }), load };
  await awaitVerdicts(newer.system, body, { "no-bare-pods": { op: "remove", path: "/metadata/ownerReferences" } });

  const of = await compare([five, newer], WARM_UP_TURNS, effort).finally(api.close);
  printCosts("validators in a pack", { "the five": of(five), [`the ${NEWER.length} newer ones`]: of(newer) });
  return [{ what: "CPU of the newer validators, against the five", ...ratioOf(of(newer), of(five)), limit: 1.5 }];
}
