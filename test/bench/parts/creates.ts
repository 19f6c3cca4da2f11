// What the nine policies add to the creation of a Pod on a real API server.
import { parse } from "yaml";
import type { Cluster } from "../../cluster/support/cluster.ts";
import { registerWebhook } from "../../cluster/support/webhooks.ts";
import { type Effort, scaled } from "../support/effort.ts";
import { missingMutations, VIOLATIONS } from "../support/nine-policies.ts";
import { interleave, median, percentile } from "../support/statistics.ts";
import { markdownTable, type Target, whole } from "../support/targets.ts";
import { patched } from "../support/verdicts.ts";
import type { TwoPhaseSystem } from "../systems/system.ts";

const CREATES_PER_TURN = 20;
const TURNS = 25;
/** These open the API server's connections to the webhooks, and are not counted. */
const FIRST_TURNS = 2;
const UNGUARDED = "unguarded";

const podsIn = (namespace: string) => `/api/v1/namespaces/${namespace}/pods`;

/** Registers both webhooks for one namespace, and checks that they act there. */
async function guard(cluster: Cluster, namespace: string, system: TwoPhaseSystem, pod: object): Promise<void> {
  const overrides = { namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": namespace } } };
  const webhook = { name: namespace, ca: system.ca, rules: [{ resources: ["pods"] }], overrides };
  await cluster.createNamespace(namespace);
  await registerWebhook(cluster, { ...webhook, type: "mutating", url: system.mutateUrl });
  await registerWebhook(cluster, { ...webhook, type: "validating", url: system.url });

  const missing = missingMutations(Object(await cluster.mustRequest("POST", podsIn(namespace), pod)));
  if (missing.length > 0) throw new Error(`the Pod that ${system.name} let in lacks the changes of ${missing.join()}`);
  const { status } = await cluster.request("POST", podsIn(namespace), patched(pod, [VIOLATIONS["pod-security"]]));
  if (status < 400 || status >= 500) throw new Error(`${system.name} did not deny the bad Pod: HTTP ${status}`);
}

/** Each system guards a namespace that is named by its key in `systems`, and one namespace has no webhook. */
export async function timeCreates(
  cluster: Cluster,
  systems: ReadonlyMap<string, TwoPhaseSystem>,
  manifest: string,
  effort: Effort,
): Promise<Target[]> {
  const { metadata, ...rest } = parse(manifest);
  const pod = {
    ...rest,
    metadata: { generateName: "bench-", labels: metadata.labels, annotations: metadata.annotations },
  };
  await cluster.createNamespace(UNGUARDED);
  for (const [namespace, system] of systems) await guard(cluster, namespace, system, pod);

  const namespaces = [UNGUARDED, ...systems.keys()];
  const text = JSON.stringify(pod);
  const turns = await interleave(namespaces, FIRST_TURNS + scaled(TURNS, effort), async (namespace) => {
    const latencies = [];
    for (let count = 0; count < CREATES_PER_TURN; count++) {
      const start = performance.now();
      await cluster.mustRequest("POST", podsIn(namespace), text);
      latencies.push(performance.now() - start);
    }
    return latencies;
  });
  const latenciesIn = (namespace: string) => turns[namespaces.indexOf(namespace)]?.slice(FIRST_TURNS).flat() ?? [];
  const addedIn = (namespace: string) => median(latenciesIn(namespace)) - median(latenciesIn(UNGUARDED));

  const rows = namespaces.map((namespace) => [
    systems.get(namespace)?.name ?? "no webhook",
    median(latenciesIn(namespace)).toFixed(2),
    namespace === UNGUARDED ? "" : addedIn(namespace).toFixed(2),
    percentile(latenciesIn(namespace), 0.99).toFixed(1),
  ]);
  console.log(`${whole(latenciesIn(UNGUARDED).length)} creates under each system, one at a time.\n`);
  console.log(markdownTable(["a Pod's creation, guarded by", "p50, ms", "added, ms", "p99, ms"], rows));

  if (!systems.has("pack") || !systems.has("gatekeeper")) return [];
  const what = "Latency that proxy and pack add to a create, against Gatekeeper's";
  return [{ what, found: addedIn("pack") / addedIn("gatekeeper"), unit: "×", limit: 0.7, aim: 0.4 }];
}
