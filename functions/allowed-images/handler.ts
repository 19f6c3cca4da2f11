import {
  type ImageUse,
  imagePrefixSchema,
  imagesOf,
  isImageFrom,
  parseImage,
  validatePods,
  violation,
} from "faas-admit";
import * as z from "zod";

const prefixes = z.array(imagePrefixSchema).default([]);

const settings = z.object({
  registries: prefixes.describe(
    "The allowed prefixes: a registry, a path in one, or one repository. If it is empty, any is allowed",
  ),
  deniedRegistries: prefixes.describe("Prefixes that are denied, even inside an allowed one"),
  forbiddenTags: z
    .array(z.string().regex(/^\w[\w.-]*$/, "expected a tag, such as latest"))
    .default(["latest"])
    .describe("These tags are allowed only with a digest. An image with no tag counts as `latest`"),
  requireDigest: z.boolean().default(false).describe("Whether every image needs a digest"),
});

const options = {
  summary: "Denies images from other registries, and moving tags that no digest pins.",
  checks: ["invalidImage", "registries", "deniedRegistries", "forbiddenTags", "requireDigest"],
  settings,
};

/** Other spellings reach the same registry, so they must not get past a denial. */
function usualSpellingOf(repository: string): string {
  const withoutPort = repository.replace(/^([^/]+):0*443\//, "$1/");
  return withoutPort.replace(/^((registry-1|index)\.docker\.io|registry\.hub\.docker\.com)\//, "docker.io/");
}

function* violationsOf(
  use: ImageUse,
  { registries, deniedRegistries, forbiddenTags, requireDigest }: z.output<typeof settings>,
) {
  const deny = (check: string, fix: string) => violation({ ...use, fix, check });
  const image = parseImage(use.found);
  if (!image) {
    yield deny("invalidImage", "write an image as REGISTRY/PATH:TAG, with the path in lower case");
    return;
  }

  if (registries.length > 0 && !registries.some((prefix) => isImageFrom(image, prefix))) {
    yield deny("registries", `use an image from ${registries.join(" or ")}`);
  }
  const usual = { ...image, repository: usualSpellingOf(image.repository) };
  const denied = deniedRegistries.find((prefix) => isImageFrom(image, prefix) || isImageFrom(usual, prefix));
  if (denied) yield deny("deniedRegistries", `use an image that is not from ${denied}`);

  if (image.digest) return;
  if (forbiddenTags.some((tag) => tag === image.tag)) {
    yield deny("forbiddenTags", `pin it to a version or a digest, since the tag ${image.tag} moves`);
  }
  if (requireDigest) yield deny("requireDigest", "pin it to a digest, as in IMAGE@sha256:…");
}

export default validatePods(options, (pod) => imagesOf(pod).flatMap((use) => [...violationsOf(use, pod.settings)]));
