import { labelKeySchema, mutatePods } from "faas-admit";
import * as z from "zod";

const settings = z.object({
  labels: z.array(labelKeySchema).min(1, "expected at least one label").describe("The keys of the labels to copy"),
});

const summary = "Copies labels from a Namespace to its Pods.";

// Templates are left alone, so that a change to the Namespace starts no rollout.
export default mutatePods(
  { summary, settings, kinds: ["Pod"], lookups: ["Namespace"] },
  async ({ labels, oldPod, namespace, cluster, settings }) => {
    // A label that the Pod has already is never changed, because its controller or a Service may select it.
    const missing = settings.labels.filter((key) => !Object.hasOwn(labels, key));
    if (missing.length === 0) return;
    // A stored Pod only gets back a label that it had.
    const source = oldPod ? oldPod.labels : (await cluster.get("Namespace", namespace))?.metadata.labels;
    for (const [key, value] of Object.entries(source ?? {})) if (missing.includes(key)) labels[key] = value;
  },
);
