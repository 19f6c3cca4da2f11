// The `images` setting. A Pod's author can spell one image in several ways, and a pattern must cover them all.
import { type Image, matchesAny, parseImage } from "faas-admit";
import * as z from "zod";

export interface ImagePattern {
  registry: string;
  repository: string;
  tag: string;
}

const PARTS = /^([^/@\s]+)((?:\/[a-z0-9*._-]+)+)?(?::([\w*.-]+)|@(?:sha256:)?\*)?$/;
const EXPECTED = "expected a full name with no digest, such as ghcr.io/acme/* or docker.io/library/nginx";

export const imagePatternSchema = z.string().transform((text, context): ImagePattern => {
  const [, first = "", path, tag = "*"] = PARTS.exec(text) ?? [];
  const registry = usualHost(first.toLowerCase());
  if (path === undefined && /^\*[a-z0-9*._-]*$/.test(first)) return { registry: "*", repository: first, tag };
  // A short name such as acme/* would match nothing, and every image would be admitted unchecked.
  if (path !== undefined && /[.:]|^\*|^localhost\*?$/.test(registry)) {
    return { registry, repository: parseImage(registry + path)?.repository ?? registry + path, tag };
  }
  context.addIssue(EXPECTED);
  return z.NEVER;
});

/** Parses an image, and gives its registry the name that patterns and credentials use. */
export function imageOf(reference: string | undefined): Image | undefined {
  const image = parseImage(reference);
  if (!image) return undefined;
  const registry = usualHost(image.registry);
  return registry === image.registry ? image : parseImage(registry + reference?.slice(reference.indexOf("/")));
}

function usualHost(host: string): string {
  const shortest = host.replace(/:0+(?=\d+$)/, ":").replace(/^(localhost|.*[.\]].*):443$/, "$1");
  return /^(index\.docker\.io|registry-1\.docker\.io|registry\.hub\.docker\.com)$/.test(shortest)
    ? "docker.io"
    : shortest;
}

/** A runtime ignores the tag of an image that has a digest, so such an image matches whatever its tag says. */
export function patternsFor(image: Image, patterns: ImagePattern[]): ImagePattern[] {
  return patterns.filter(
    ({ repository, tag }) =>
      matchesAny([repository], image.repository) && (image.digest !== undefined || matchesAny([tag], image.tag ?? "")),
  );
}

/** `*.acme.com/*` matches `other.example/x.acme.com/y` too, but that must not let a Pod's author choose whom we call. */
export function namesRegistry(image: Image, patterns: ImagePattern[]): boolean {
  return patterns.some(({ registry }) => matchesAny([registry], image.registry));
}
