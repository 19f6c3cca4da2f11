export type { Container, ContainerRole, PodContainer, PodSpec } from "./containers.ts";
export { type Image, imagePrefixSchema, isImageFrom, parseImage } from "./images.ts";
export { labelKeySchema } from "./label-key.ts";
export { mutatePods, type PodOptions, validatePods } from "./policies.ts";
export { memorySchema, Quantity, quantitySchema } from "./quantity.ts";
export { resourceOf, setResource } from "./resources.ts";
export type { PodReview, Toleration } from "./review.ts";
export { fault, fieldOf, violation } from "./violations.ts";
export { isOwnedWorkload, isWorkload } from "./workloads.ts";
