export type { Container, ContainerRole, PodContainer } from "./containers.ts";
export { type Image, imagePrefixSchema, isImageFrom, parseImage } from "./images.ts";
export { labelKeySchema } from "./label-key.ts";
export { mutatePods, type PodOptions, validatePods } from "./policies.ts";
export { memorySchema, Quantity, quantitySchema } from "./quantity.ts";
export { resourceOf, setResource } from "./resources.ts";
export type { PodReview, PodSpec, Toleration } from "./review.ts";
export { fault, fieldOf } from "./violations.ts";
export { isOwnedWorkload, isWorkload, type WorkloadKind } from "./workloads.ts";
