import type { PodContainer } from "./containers.ts";
import type { PodParts } from "./review.ts";

/** One place where a pod names an image. It can be spread into `violation()`. */
export interface ImageUse {
  container?: PodContainer;
  field: string;
  found: string | undefined;
  /** For a mutator. */
  setImage(reference: string): void;
  setPullPolicy(policy: "Always" | "IfNotPresent" | "Never"): void;
}

/**
 * The images of a pod's containers and of its image volumes. A container can run what it mounts from such a volume.
 *
 * @example
 * validatePods((pod) => imagesOf(pod).map((use) => (parseImage(use.found)?.digest ? undefined : violation({ ...use, fix: "pin it" }))));
 */
export function imagesOf({ containers, spec, pathTo }: Pick<PodParts, "containers" | "spec" | "pathTo">): ImageUse[] {
  const uses = containers.map(
    (container): ImageUse => ({
      container,
      field: "image",
      found: container.image,
      setImage: (reference) => void (container.image = reference),
      setPullPolicy: (policy) => void (container.imagePullPolicy = policy),
    }),
  );
  for (const [index, { image }] of (spec.volumes ?? []).entries()) {
    if (!image) continue;
    uses.push({
      field: pathTo(`spec.volumes[${index}].image.reference`),
      found: image.reference,
      setImage: (reference) => void (image.reference = reference),
      setPullPolicy: (policy) => void (image.pullPolicy = policy),
    });
  }
  return uses;
}
