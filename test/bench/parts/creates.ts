// What each system adds to the creation of a Pod on a real API server.
import { parse } from "yaml";
import type { Cluster } from "../../cluster/support/cluster.ts";
import { registerWebhook } from "../../cluster/support/webhooks.ts";
import { samplePod } from "../support/capture.ts";
import { interleave, median, percentile } from "../support/statistics.ts";
import { markdownTable } from "../support/targets.ts";
import type { System } from "../systems/system.ts";

const CREATES_PER_TURN = 20;
const TURNS = 25;

function podFrom(sample: string) {
  const pod = parse(samplePod(sample));
  return { ...pod, metadata: { generateName: "bench-", labels: pod.metadata.labels } };
}

/** Each system guards a namespace of its own, and one namespace has no webhook. */
export async function timeCreates(cluster: Cluster, systems: System[]): Promise<string> {
  const podsIn = (index: number) => `/api/v1/namespaces/creates-${index}/pods`;
  await cluster.createNamespace("creates-0");
  for (const [before, { name, url, ca }] of systems.entries()) {
    const namespace = `creates-${before + 1}`;
    const overrides = { namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": namespace } } };
    const rules = [{ resources: ["pods"] }];
    await cluster.createNamespace(namespace);
    await registerWebhook(cluster, { type: "validating", name: namespace, url, ca, rules, overrides });
    const { status } = await cluster.request("POST", podsIn(before + 1), podFrom("without-labels"));
    if (status < 400 || status >= 500) throw new Error(`${name} did not deny the bad Pod: HTTP ${status}`);
  }

  const names = ["no webhook", ...systems.map(({ name }) => name)];
  const pod = JSON.stringify(podFrom("with-labels"));
  const turns = await interleave([...names.keys()], TURNS, async (index) => {
    const latencies = [];
    for (let count = 0; count < CREATES_PER_TURN; count++) {
      const start = performance.now();
      await cluster.mustRequest("POST", podsIn(index), pod);
      latencies.push(performance.now() - start);
    }
    return latencies;
  });
  const samples = turns.map((latencies) => latencies.flat());
  const unguarded = median(samples[0] ?? []);
  const rows = samples.map((latencies, index) => [
    names[index] ?? "",
    median(latencies).toFixed(2),
    index === 0 ? "" : (median(latencies) - unguarded).toFixed(2),
    percentile(latencies, 0.99).toFixed(1),
  ]);
  return markdownTable(["a Pod's creation, guarded by", "p50, ms", "added, ms", "p99, ms"], rows);
}
