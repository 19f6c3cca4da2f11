import { imagePrefixSchema, imagesOf, isImageFrom, mutatePods, parseImage } from "faas-admit";
import * as z from "zod";

const prefix = imagePrefixSchema.transform((text) => text.replace(/\/$/, ""));

const settings = z.object({
  mirrors: z
    .record(prefix, prefix)
    .refine((mirrors) => Object.keys(mirrors).length > 0, "expected at least one mirror")
    .refine(
      (mirrors) =>
        !Object.keys(mirrors).some((from) => Object.values(mirrors).some((to) => `${from}/`.startsWith(`${to}/`))),
      "expected no prefix that is inside a mirror, since its images would be rewritten twice",
    )
    .transform((mirrors) => Object.entries(mirrors).sort(([left], [right]) => right.length - left.length))
    .describe("A map from a registry, with or without a path, to its mirror. The longest prefix wins"),
});

const summary = "Rewrites images to a mirror.";

export default mutatePods({ summary, settings }, (pod) => {
  const { mirrors } = pod.settings;
  for (const use of imagesOf(pod)) {
    const image = parseImage(use.found);
    if (!image || mirrors.some(([, to]) => isImageFrom(image, to))) continue;
    const [from, to] = mirrors.find(([from]) => isImageFrom(image, from)) ?? [];
    // The tag and the digest stay as they were written.
    const version = /[:@].*/.exec(use.found?.split("/").at(-1) ?? "")?.[0] ?? "";
    if (from) use.setImage(to + image.repository.slice(from.length) + version);
  }
});
