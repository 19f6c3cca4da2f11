import { createPublicKey, type KeyObject, randomUUID } from "node:crypto";
import * as z from "zod";
import { imagePatternSchema } from "./patterns.ts";
import { trustedRootSchema } from "./trusted-root.ts";

// The whole list is checked at once. An error about one item would quote it, and it may be a private key.
const keysSchema = z.array(z.string()).transform((items, context): KeyObject[] => {
  // One item may hold several keys, as a file of them does.
  const keys = items.flatMap((text) => text.trim().split(/(?=-----BEGIN )/)).map(publicKeyIn);
  if (keys.every((key) => key !== undefined)) return keys;
  context.addIssue(
    `expected ECDSA or RSA public keys in PEM, as in cosign.pub, but key number ${keys.indexOf(undefined) + 1} is not one`,
  );
  return z.NEVER;
});

/** YAML and variables often lose the line breaks of a key, so only its base64 is read. */
function publicKeyIn(block: string): KeyObject | undefined {
  try {
    const key = Buffer.from(block.replace(/-----(BEGIN|END) PUBLIC KEY-----|\\n/g, ""), "base64");
    const parsed = createPublicKey({ key, format: "der", type: "spki" });
    // With an Ed25519 key, cosign signs a hash of the data, which Node.js cannot verify.
    return parsed.asymmetricKeyType === "ec" || parsed.asymmetricKeyType === "rsa" ? parsed : undefined;
  } catch {
    return undefined;
  }
}

const pattern = z.string().min(1, "expected a name, in which * stands for any characters");
const identitySchema = z.strictObject({ issuer: pattern, subject: pattern });

/** A variable gives the list as JSON. */
function fromJson(given: unknown): unknown {
  try {
    return typeof given === "string" ? JSON.parse(given) : given;
  } catch {
    return given;
  }
}

export const settings = z
  .object({
    images: z
      .array(imagePatternSchema)
      .min(1, "expected at least one pattern, such as ghcr.io/acme/*")
      .describe("The images that must be signed, by full name. * stands for any characters"),
    keys: keysSchema.default([]).describe("Public keys in PEM. A signature by any one of them is enough"),
    identities: z
      .preprocess(fromJson, z.array(identitySchema))
      .default([])
      .describe("For keyless signatures: a list of {issuer, subject}. * stands for any characters"),
    trustedRoot: trustedRootSchema
      .optional()
      .describe("Sigstore's trusted root, as JSON or the path of a file. Required with identities"),
    pullSecrets: z
      .array(z.string().regex(/^[a-z0-9][a-z0-9.-]*$/, "expected the name of a Secret"))
      .default([])
      .describe("Secrets in the function's own namespace, for private registries"),
    plainHttp: z
      .array(z.string().regex(/^([a-z0-9.-]+|\[[a-f0-9:]+\])(:\d+)?$/, "expected a host, such as registry.local:5000"))
      .default([])
      .describe("Registries that are reached without TLS"),
  })
  .superRefine(({ keys, identities, trustedRoot }, context) => {
    if (keys.length === 0 && identities.length === 0) {
      context.addIssue({ code: "custom", path: ["keys"], message: "expected a key, unless identities has an entry" });
    }
    if (identities.length > 0 && !trustedRoot) {
      context.addIssue({ code: "custom", path: ["trustedRoot"], message: "expected one, since identities is set" });
    }
  });

export type Settings = z.output<typeof settings>;

const ids = new WeakMap<Settings, string>();

/** The server parses a route's settings once, so the same object means the same settings. */
export function idOf(parsed: Settings): string {
  const id = ids.get(parsed) ?? randomUUID();
  ids.set(parsed, id);
  return id;
}
