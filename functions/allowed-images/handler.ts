// Denies images from other registries, and moving tags that no digest pins.
import { fault, fieldOf, imagePrefixSchema, isImageFrom, parseImage, validatePods } from "faas-admit";
import * as z from "zod";

const settings = z.object({
  /** With none, any registry will do. */
  registries: z.array(imagePrefixSchema).default([]),
  forbiddenTags: z.array(z.string().regex(/^\w[\w.-]*$/, "expected a tag, such as latest")).default(["latest"]),
});
type Settings = z.output<typeof settings>;

function check(field: string, reference: string | undefined, { registries, forbiddenTags }: Settings): string[] {
  const image = parseImage(reference);
  if (!image) return [fault(field, reference, "write an image as REGISTRY/PATH:TAG, with the path in lower case")];

  const fixes = [];
  if (registries.length > 0 && !registries.some((prefix) => isImageFrom(image, prefix))) {
    fixes.push(`use an image from ${registries.join(" or ")}`);
  }
  if (!image.digest && forbiddenTags.some((tag) => tag === image.tag)) {
    fixes.push(`pin it to a version or a digest, since the tag ${image.tag} moves`);
  }
  return fixes.length > 0 ? [fault(field, reference, fixes.join(", and "))] : [];
}

export default validatePods({ settings }, ({ containers, spec, pathTo, settings }) => [
  ...containers.flatMap((container) => check(fieldOf(container, "image"), container.image, settings)),
  // A container can run what it mounts from an image volume.
  ...(spec.volumes ?? []).flatMap(({ image }, index) =>
    image ? check(pathTo(`spec.volumes[${index}].image.reference`), image.reference, settings) : [],
  ),
]);
