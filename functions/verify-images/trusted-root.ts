// The `trustedRoot` setting: the certificate authorities and logs that a keyless signature must come from.
import { readFileSync, statSync } from "node:fs";
import { TrustedRoot } from "@sigstore/protobuf-specs";
import { type TrustMaterial, toTrustMaterial } from "@sigstore/verify";
import * as z from "zod";

const MAX_BYTES = 1_048_576;

// Without a start, Sigstore's library would trust a key for all earlier times.
const validFor = z.looseObject({ start: z.iso.datetime({ offset: true }) });
const authority = z.looseObject({ certChain: z.looseObject({ certificates: z.array(z.unknown()).min(1) }), validFor });
const log = z.looseObject({ publicKey: z.looseObject({ rawBytes: z.string(), validFor }) });

const rootSchema = z.looseObject({
  certificateAuthorities: z.array(authority).min(1),
  tlogs: z.array(log).min(1),
  ctlogs: z.array(log).min(1),
  timestampAuthorities: z.array(authority).optional(),
});

/** JSON as text or as a map, or the path of a file. */
export const trustedRootSchema = z.unknown().transform((given, context): TrustMaterial => {
  try {
    const root = rootSchema.safeParse(typeof given === "string" ? jsonIn(given) : given);
    if (root.success) return toTrustMaterial(TrustedRoot.fromJSON(root.data));
    const place = root.error.issues[0]?.path.join(".") || "the whole document";
    context.addIssue(`expected Sigstore's trusted root, but ${place} is missing, empty or malformed`);
  } catch (error) {
    const problem = error instanceof Unreadable ? error.message : "a key or a certificate in it is malformed";
    context.addIssue(`expected Sigstore's trusted root, but ${problem}`);
  }
  return z.NEVER;
});

class Unreadable extends Error {}

function jsonIn(given: string): unknown {
  const text = given.trimStart().startsWith("{") ? given.trim() : readText(given);
  try {
    return JSON.parse(text);
  } catch {
    // The parser's message would quote the file, which a wrong path can make a secret one.
    throw new Unreadable("it is not JSON");
  }
}

function readText(path: string): string {
  try {
    const stats = statSync(path);
    // The decoder drops a byte-order mark.
    if (stats.isFile() && stats.size <= MAX_BYTES) return new TextDecoder().decode(readFileSync(path));
  } catch (error) {
    throw new Unreadable(`the function cannot read that file (${Reflect.get(Object(error), "code")})`);
  }
  throw new Unreadable("that is not a file of at most 1 MiB");
}
