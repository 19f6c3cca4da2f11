// Decides whether one signature is by a trusted signer, and is for this very digest.
import type { KeyObject } from "node:crypto";
import { type Bundle, bundleFromJSON } from "@sigstore/bundle";
import { crypto, dsse } from "@sigstore/core";
import { toSignedEntity, VerificationError, Verifier } from "@sigstore/verify";
import { matchesAny } from "faas-admit";
import * as z from "zod";
import type { Settings } from "./settings.ts";
import { SIGNATURE_PREDICATE, type Signature } from "./signatures.ts";

/** Why an image is denied. `check` is the violation's id. */
export interface Rejection {
  check: "not-found" | "unauthorized" | "unsigned" | "invalid-signature" | "untrusted-signer" | "wrong-digest";
  problem: string;
}

/** `other` is something else in a signature's place, such as an attestation. */
export type Finding = "verified" | "other" | Rejection;

const MALFORMED: Rejection = { check: "invalid-signature", problem: "its signature is malformed" };
const OTHER_KEY = untrusted("it is signed by a key that is not trusted");

const legacySchema = z.object({
  critical: z.object({ type: z.string(), image: z.object({ "docker-manifest-digest": z.string() }) }),
});
const statementSchema = z.object({
  predicateType: z.string(),
  subject: z.array(z.object({ digest: z.record(z.string(), z.string()) })),
});

export function checkSignature(signature: Signature, digest: string, settings: Settings): Finding {
  try {
    return signature.format === "bundle"
      ? checkBundle(bundleFromJSON(JSON.parse(signature.bytes.toString())), digest, settings)
      : checkLegacy(signature, digest, settings);
  } catch {
    // Anyone who can push can store any bytes. That must be a denial, since a route may ignore a failure.
    return MALFORMED;
  }
}

function checkLegacy(legacy: Signature & { format: "legacy" }, digest: string, settings: Settings): Finding {
  const { critical } = legacySchema.parse(JSON.parse(legacy.payload.toString()));
  if (critical.type !== "cosign container image signature") return "other";
  if (isSignedByKey(legacy.payload, legacy.signature, settings)) {
    return compareDigests([critical.image["docker-manifest-digest"]], digest);
  }
  if (!legacy.isKeyless) return OTHER_KEY;
  return untrusted("its keyless signature is in cosign's legacy format, which is not supported");
}

function checkBundle(bundle: Bundle, digest: string, settings: Settings): Finding {
  if (bundle.content.$case !== "dsseEnvelope") return "other";
  const { payloadType, payload, signatures } = bundle.content.dsseEnvelope;
  if (payloadType !== "application/vnd.in-toto+json") return "other";
  const { predicateType, subject } = statementSchema.parse(JSON.parse(payload.toString()));
  if (predicateType !== SIGNATURE_PREDICATE) return "other";

  // A key is trusted by itself. Its bundle may have a log entry too, which is not needed and so is not checked.
  const signed = dsse.preAuthEncoding(payloadType, payload);
  const isByKey = signatures.some(({ sig }) => isSignedByKey(signed, sig, settings));
  const rejection = isByKey ? undefined : checkKeyless(bundle, settings);
  // Sigstore's library does not look at what was signed, so a bundle of any other image would get this far.
  const named = subject.flatMap((one) => Object.entries(one.digest).map((parts) => parts.join(":")));
  return rejection ?? compareDigests(named, digest);
}

function checkKeyless(bundle: Bundle, { identities, trustedRoot }: Settings): Rejection | undefined {
  if (bundle.verificationMaterial.content.$case === "publicKey") return OTHER_KEY;
  if (!trustedRoot || identities.length === 0) return untrusted("its signature is keyless, and no identity is trusted");
  try {
    // The default thresholds require a log entry, a certificate transparency stamp and a signed time.
    const { identity } = new Verifier(trustedRoot).verify(toSignedEntity(bundle));
    const [issuer = "", subject = ""] = [identity?.extensions?.issuer, identity?.subjectAlternativeName];
    // The library's own test of the subject is an unanchored regular expression.
    const isTrusted = identities.some((one) => matchesAny([one.issuer], issuer) && matchesAny([one.subject], subject));
    if (isTrusted && issuer && subject) return undefined;
    return untrusted(`it is signed by ${JSON.stringify(subject)} of ${JSON.stringify(issuer)}, who is not trusted`);
  } catch (error) {
    if (!(error instanceof VerificationError)) throw error;
    const problem = `its keyless signature does not verify against the trusted root (${error.code})`;
    return { check: "invalid-signature", problem };
  }
}

function isSignedByKey(data: Buffer, signature: Buffer, { keys }: Settings): boolean {
  return keys.some((key) => hashesOf(key).some((hash) => crypto.verify(data, key, signature, hash)));
}

/** With a larger curve, cosign uses SHA-256 or the curve's own hash, by its version. Undefined is the key's default. */
function hashesOf({ asymmetricKeyDetails }: KeyObject): (string | undefined)[] {
  if (asymmetricKeyDetails?.namedCurve === "secp384r1") return [undefined, "sha384"];
  return asymmetricKeyDetails?.namedCurve === "secp521r1" ? [undefined, "sha512"] : [undefined];
}

function compareDigests(named: string[], digest: string): Finding {
  if (named.includes(digest)) return "verified";
  return { check: "wrong-digest", problem: `its signature is for another image, ${named[0] ?? "which has no digest"}` };
}

function untrusted(problem: string): Rejection {
  return { check: "untrusted-signer", problem };
}
