// Parses image references in the same way as a container runtime.
import * as z from "zod";

export interface Image {
  /** In lower case, with its port. For `nginx`, it is `docker.io`. */
  registry: string;
  /** Includes the registry. For `nginx`, it is `docker.io/library/nginx`. */
  repository: string;
  /** `latest` if the reference has neither a tag nor a digest. */
  tag: string | undefined;
  digest: string | undefined;
}

const DEFAULT_REGISTRY = "docker.io";

const HOST_LABEL = "[a-z0-9](?:[a-z0-9-]*[a-z0-9])?";
const HOST = new RegExp(`^(?:${HOST_LABEL}(?:\\.${HOST_LABEL})*|\\[[a-f0-9:]+\\])(?::\\d+)?$`, "i");
const PATH_STEP = /^[a-z0-9]+(?:(?:\.|__?|-+)[a-z0-9]+)*$/;
const PARTS = /^([^@]+?)(?::(\w[\w.-]{0,127}))?(?:@(sha256:[a-f0-9]{64}|sha384:[a-f0-9]{96}|sha512:[a-f0-9]{128}))?$/;

const MAX_PATH_LENGTH = 255;
/** More than the longest host, path, tag and digest together. */
const MAX_LENGTH = 1000;

/**
 * Parses an image reference. Returns undefined if the text is not a valid reference.
 *
 * @example
 * parseImage("nginx:1.27"); // { registry: "docker.io", repository: "docker.io/library/nginx", tag: "1.27" }
 */
export function parseImage(reference: string | undefined): Image | undefined {
  const match = reference && reference.length <= MAX_LENGTH && PARTS.exec(reference);
  if (!match) return undefined;
  const [, name = "", tag, digest] = match;
  const [first = "", ...rest] = name.split("/");
  const hasHost = rest.length > 0 && looksLikeHost(first);
  const registry = hasHost ? registryOf(first) : DEFAULT_REGISTRY;
  const steps = hasHost ? rest : [first, ...rest];
  if (registry === DEFAULT_REGISTRY && steps.length === 1) steps.unshift("library");
  if (!registry || !isPath(steps)) return undefined;
  return { registry, repository: [registry, ...steps].join("/"), tag: digest ? tag : (tag ?? "latest"), digest };
}

/**
 * The schema for a setting that is a registry, with or without a path. Its output is normalised for {@link
 * isImageFrom}.
 *
 * @example
 * const settings = z.object({ registries: z.array(imagePrefixSchema) });
 */
export const imagePrefixSchema = z.string().transform((text, context) => {
  const [first = "", ...steps] = text.replace(/\/$/, "").split("/");
  const registry = looksLikeHost(first) && registryOf(first);
  if (registry && isPath(steps)) return registry + text.slice(first.length);
  context.addIssue("expected a registry with or without a path, such as ghcr.io or docker.io/library");
  return z.NEVER;
});

/** A prefix matches whole path segments: `r.example` matches `r.example/a`, but not `r.example.test/a`. */
export function isImageFrom({ repository }: Image, prefix: string): boolean {
  return repository === prefix || repository.startsWith(prefix.endsWith("/") ? prefix : `${prefix}/`);
}

/**
 * The spellings of an image that a pattern is matched against. A digest is always part of them, because a runtime
 * ignores the tag beside it.
 */
export function fullNamesOf({ repository, tag = "", digest }: Image): string[] {
  return digest ? [`${repository}:${tag}@${digest}`, `${repository}@${digest}`] : [`${repository}:${tag}`];
}

/** If the first segment does not look like a host, it is an account on the default registry. */
function looksLikeHost(step: string): boolean {
  return step === "localhost" || /[.:A-Z]/.test(step);
}

function registryOf(host: string): string | undefined {
  if (!HOST.test(host)) return undefined;
  const name = host.toLowerCase();
  return name === `index.${DEFAULT_REGISTRY}` ? DEFAULT_REGISTRY : name;
}

function isPath(steps: string[]): boolean {
  return steps.join("/").length <= MAX_PATH_LENGTH && steps.every((step) => PATH_STEP.test(step));
}
