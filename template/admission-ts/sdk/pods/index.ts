export type { Container, ContainerRole, PodContainer } from "./containers.ts";
export { mutatePods, type PodOptions, validatePods } from "./policies.ts";
export type { PodReview, PodSpec } from "./review.ts";
export { isWorkload, type WorkloadKind } from "./workloads.ts";
