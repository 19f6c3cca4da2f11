// Makes the next version of a stored object: our fields change, and what others have added stays.
// A server-side apply cannot do this, because it never removes a variable or a volume that kubectl has set.
import * as z from "zod";
import { isJsonObject } from "#protocol";
import type { Manifest } from "../metadata.ts";
import { VOLUME_NAMES } from "../mounts.ts";
import { RECORDED } from "../workload.ts";
import type { Stored } from "./objects.ts";

const named = z.looseObject({ name: z.string() });
const namedList = z.array(named).default([]);
const fields = z.record(z.string(), z.unknown()).default({});
const containerSchema = named.extend({ env: namedList, volumeMounts: namedList });
const podSchema = z.looseObject({
  containers: z.array(containerSchema),
  initContainers: z.array(containerSchema).default([]),
  volumes: namedList,
  nodeSelector: fields,
  securityContext: fields,
});
const deploymentSchema = z.object({
  spec: z.looseObject({
    template: z.object({ metadata: z.object({ labels: fields, annotations: fields }), spec: podSchema }),
  }),
});
const configurationSchema = z.object({
  webhooks: z.array(z.looseObject({ clientConfig: z.looseObject({ caBundle: z.string().optional() }) })).default([]),
});

type Container = z.output<typeof containerSchema>;
type Pod = z.output<typeof podSchema>;

/** `referencedVariables` are the proxy's variables with a `valueFrom` that should stay. */
export function merged(stored: Stored, wanted: Manifest, referencedVariables: string[]): Stored {
  const metadata = {
    ...stored.metadata,
    labels: { ...stored.metadata.labels, ...wanted.metadata.labels },
    annotations: { ...stored.metadata.annotations, ...wanted.metadata.annotations },
  };
  const next = { ...stored, ...wanted, metadata };
  if (wanted.kind === "Deployment") return { ...next, spec: deploymentSpec(stored, wanted, referencedVariables) };
  if ("webhooks" in wanted) return { ...next, webhooks: withInjectedCa(stored, wanted) };
  if ("spec" in wanted && isJsonObject(stored.spec))
    return { ...next, spec: Object.assign({}, stored.spec, wanted.spec) };
  return next;
}

/** cert-manager would inject its CA again, but calls would fail until then. */
function withInjectedCa(stored: Stored, wanted: Manifest) {
  const caBundle = configurationSchema.parse(stored).webhooks[0]?.clientConfig.caBundle;
  return configurationSchema
    .parse(wanted)
    .webhooks.map((webhook) => ({ ...webhook, clientConfig: { caBundle, ...webhook.clientConfig } }));
}

function deploymentSpec(stored: Stored, wanted: Manifest, referencedVariables: string[]) {
  const [before, after] = [deploymentSchema.parse(stored).spec, deploymentSchema.parse(wanted).spec];
  const [old, next] = [before.template.metadata, after.template.metadata];
  const metadata = {
    labels: { ...old.labels, ...next.labels },
    annotations: { ...without(old.annotations, Object.values(RECORDED)), ...next.annotations },
  };
  const spec = podSpec(before.template.spec, after.template.spec, referencedVariables);
  return { ...before, ...after, template: { metadata, spec } };
}

function podSpec(before: Pod, after: Pod, referencedVariables: string[]) {
  const isOtherVolume = ({ name }: { name: string }) => !VOLUME_NAMES.some((ours) => ours === name);
  const containersOf = (
    list: "containers" | "initContainers",
    ourName: string,
    keepsVariable: (name: string) => boolean,
  ) => [
    ...after[list].map((next) => {
      const old = before[list].find(({ name }) => name === ourName);
      if (old === undefined) return next;
      const isKept = ({ name }: { name: string }) => keepsVariable(name) && !next.env.some((set) => set.name === name);
      return {
        ...withTuning(old, next),
        env: [...old.env.filter(isKept), ...next.env],
        volumeMounts: [...next.volumeMounts, ...old.volumeMounts.filter(isOtherVolume)],
      };
    }),
    ...before[list].filter(({ name }) => name !== ourName),
  ];
  return {
    ...without(before, before.hostNetwork ? ["hostNetwork", "dnsPolicy"] : []),
    ...after,
    nodeSelector: { ...after.nodeSelector, ...before.nodeSelector },
    topologySpreadConstraints: before.topologySpreadConstraints ?? after.topologySpreadConstraints,
    securityContext: { ...without(before.securityContext, ["sysctls"]), ...after.securityContext },
    containers: containersOf("containers", "proxy", (name) => referencedVariables.includes(name)),
    initContainers: containersOf("initContainers", "pack", (name) => name !== "LOOKUP_KUBECONFIG"),
    volumes: [...after.volumes, ...before.volumes.filter(isOtherVolume)],
  };
}

function withTuning(old: Container, next: Container) {
  // The API server chose the pull policy from the old image's tag.
  const replaced = ["command", "args", ...(old.image === next.image ? [] : ["imagePullPolicy"])];
  return { ...without(old, replaced), ...next, resources: old.resources };
}

function without(object: Record<string, unknown>, keys: string[]): Record<string, unknown> {
  return Object.fromEntries(Object.entries(object).filter(([key]) => !keys.includes(key)));
}
