// The nine ready-made policies for a Pod, and what any system that runs them must do.
import type { V1Container, V1Pod } from "@kubernetes/client-node";
import type { Operation } from "rfc6902";

export interface Route {
  function: string;
  params?: object;
  url?: string;
}

export type Routes = Partial<Record<"mutate" | "validate", Route[]>>;

export const NINE_ROUTES = {
  mutate: [
    { function: "default-memory" },
    { function: "created-by" },
    { function: "inject-env", params: { variables: { REGION: "north" } } },
    { function: "min-lifespan" },
  ],
  validate: [
    { function: "requiredlabel" },
    { function: "memory-limits", params: { maxMemory: "2Gi" } },
    { function: "allowed-images", params: { registries: ["registry.example"] } },
    { function: "pod-security", params: { level: "baseline" } },
    { function: "forbidden-names", params: { words: ["offensive"] } },
  ],
} satisfies Routes;

export const namesIn = ({ mutate = [], validate = [] }: Routes) =>
  [...mutate, ...validate].map((route) => route.function);

const CREATED_BY = "faas-admit/created-by";
const REGION = { name: "REGION", value: "north" };
const TOLERATION = { key: "acme.com/lifespan-remaining", operator: "Exists", effect: "NoSchedule" };

/** A copy of `pod` with the changes that the four mutators make. */
export function mutated(pod: V1Pod, creator: string): V1Pod {
  const changeContainer = ({ env = [], resources, ...rest }: V1Container) => ({
    ...rest,
    env: [REGION, ...env],
    resources: { ...resources, limits: { memory: "256Mi", ...resources?.limits } },
  });
  const { containers = [], tolerations = [] } = pod.spec ?? {};
  return {
    ...pod,
    metadata: { ...pod.metadata, annotations: { ...pod.metadata?.annotations, [CREATED_BY]: creator } },
    spec: { ...pod.spec, containers: containers.map(changeContainer), tolerations: [...tolerations, TOLERATION] },
  };
}

/** The mutators whose change `pod` lacks. */
export function missingMutations({ metadata, spec }: V1Pod): string[] {
  const isRegion = ({ name, value }: { name: string; value?: string }) =>
    name === REGION.name && value === REGION.value;
  const isDone = {
    "default-memory": spec?.containers.every(({ resources }) => resources?.limits?.memory),
    "created-by": metadata?.annotations?.[CREATED_BY],
    "inject-env": spec?.containers.every(({ env }) => env?.some(isRegion)),
    "min-lifespan": spec?.tolerations?.some(({ key, operator }) => key === TOLERATION.key && operator === "Exists"),
  };
  return Object.entries(isDone).flatMap(([name, done]) => (done ? [] : name));
}

/** For each validator, a change to the good Pod that it alone denies. */
export const VIOLATIONS = {
  requiredlabel: { op: "remove", path: "/metadata/labels/app.kubernetes.io~1part-of" },
  "memory-limits": { op: "add", path: "/spec/containers/0/resources/limits", value: { memory: "4Gi" } },
  "allowed-images": { op: "replace", path: "/spec/containers/0/image", value: "other.example/web:1.27" },
  "pod-security": { op: "add", path: "/spec/hostPID", value: true },
  "forbidden-names": { op: "add", path: "/metadata/name", value: "offensive" },
} satisfies Record<string, Operation>;
