// The places where a pod names an image.
import type { PodContainer, PodReview } from "faas-admit";

export interface ImageUse {
  /** The same for a container or a volume before and after an UPDATE. */
  id: string;
  container?: PodContainer;
  field: string;
  found: string | undefined;
  replace(image: string): void;
}

type Pod = Pick<PodReview, "containers" | "spec" | "pathTo">;

export function imageUses({ containers, spec, pathTo }: Pod): ImageUse[] {
  const uses = containers.map((container): ImageUse => {
    const replace = (image: string) => void (container.image = image);
    return { id: `container ${container.name}`, container, field: "image", found: container.image, replace };
  });
  // A container can run what it mounts from an image volume.
  for (const [index, { name, image: source }] of (spec.volumes ?? []).entries()) {
    if (!source) continue;
    const field = pathTo(`spec.volumes[${index}].image.reference`);
    const replace = (image: string) => void (source.reference = image);
    uses.push({ id: `volume ${name}`, field, found: source.reference, replace });
  }
  return uses;
}

/** The stored image of each use, by its id. */
export function storedImages(oldPod: Pod | undefined): Map<string, string | undefined> {
  return new Map(oldPod ? imageUses(oldPod).map(({ id, found }) => [id, found]) : []);
}
