// Denies images from other registries, and moving tags that no digest pins.
import { imagePrefixSchema, isImageFrom, type PodContainer, parseImage, validatePods, violation } from "faas-admit";
import * as z from "zod";

const settings = z.object({
  /** If the list is empty, every registry is allowed. */
  registries: z.array(imagePrefixSchema).default([]),
  forbiddenTags: z.array(z.string().regex(/^\w[\w.-]*$/, "expected a tag, such as latest")).default(["latest"]),
});
type Settings = z.output<typeof settings>;

interface Use {
  container?: PodContainer;
  field: string;
  found: string | undefined;
}

function check(use: Use, { registries, forbiddenTags }: Settings) {
  const image = parseImage(use.found);
  if (!image) return violation({ ...use, fix: "write an image as REGISTRY/PATH:TAG, with the path in lower case" });

  const fixes = [];
  if (registries.length > 0 && !registries.some((prefix) => isImageFrom(image, prefix))) {
    fixes.push(`use an image from ${registries.join(" or ")}`);
  }
  if (!image.digest && forbiddenTags.some((tag) => tag === image.tag)) {
    fixes.push(`pin it to a version or a digest, since the tag ${image.tag} moves`);
  }
  if (fixes.length > 0) return violation({ ...use, fix: fixes.join(", and ") });
}

export default validatePods({ settings }, ({ containers, spec, pathTo, settings }) => [
  ...containers.map((container) => check({ container, field: "image", found: container.image }, settings)),
  // A container can run what it mounts from an image volume.
  ...(spec.volumes ?? []).map(({ image }, index) =>
    image
      ? check({ field: pathTo(`spec.volumes[${index}].image.reference`), found: image.reference }, settings)
      : undefined,
  ),
]);
