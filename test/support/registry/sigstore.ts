// A private Sigstore in this process: a certificate authority and two logs from Sigstore's own mock package.
import { createHash, X509Certificate } from "node:crypto";
import { initializeCA, initializeCTLog, initializeTLog } from "@sigstore/mock";
import { bundleOf, envelopeFor, makeKey } from "./signing.ts";

const ISSUER_OID = "1.3.6.1.4.1.57264.1.8";

const base64 = (bytes: ArrayBufferView | string) =>
  (typeof bytes === "string"
    ? Buffer.from(bytes)
    : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)
  ).toString("base64");
const hexToBase64 = (hex: string) => Buffer.from(hex, "hex").toString("base64");
const hashOf = (bytes: Buffer | string) => ({
  algorithm: "sha256",
  value: createHash("sha256").update(bytes).digest("hex"),
});

export async function makeSigstore() {
  const ctLog = await initializeCTLog(makeKey());
  const ca = await initializeCA(makeKey(), ctLog);
  const tlog = await initializeTLog("http://127.0.0.1", makeKey());

  const validFor = { start: "2020-01-01T00:00:00Z" };
  const logOf = ({ publicKey }: { publicKey: Buffer }) => ({
    baseUrl: "http://127.0.0.1",
    hashAlgorithm: "SHA2_256",
    publicKey: { rawBytes: base64(publicKey), keyDetails: "PKIX_ECDSA_P256_SHA_256", validFor },
    logId: { keyId: hexToBase64(hashOf(publicKey).value) },
  });
  const certChain = { certificates: [{ rawBytes: base64(ca.rootCertificate) }] };
  const trustedRoot = {
    mediaType: "application/vnd.dev.sigstore.trustedroot+json;version=0.1",
    certificateAuthorities: [{ uri: "http://127.0.0.1", certChain, validFor }],
    tlogs: [logOf(tlog)],
    ctlogs: [logOf(ctLog)],
  };

  /** Logs an envelope in the form that Rekor stores, which the mock does not make by itself. */
  async function log(envelope: ReturnType<typeof envelopeFor>, verifier: string) {
    const spec = {
      envelopeHash: hashOf(JSON.stringify(envelope)),
      payloadHash: hashOf(Buffer.from(envelope.payload, "base64")),
      signatures: [{ signature: envelope.signatures[0].sig, verifier }],
    };
    return tlog.log({ apiVersion: "0.0.1", kind: "dsse", spec });
  }

  async function signKeyless(digest: string, { issuer, subject }: { issuer: string; subject: string }) {
    const { publicKey, privateKey } = makeKey();
    const rawBytes = base64(
      await ca.issueCertificate({
        publicKey: publicKey.export({ format: "der", type: "spki" }),
        subjectAltName: subject,
        extensions: [{ oid: ISSUER_OID, value: issuer }],
      }),
    );
    const envelope = envelopeFor(digest, privateKey);
    const pem = new X509Certificate(Buffer.from(rawBytes, "base64")).toString();
    const [{ body, integratedTime, logID, logIndex, verification }] = Object.values(await log(envelope, base64(pem)));
    const proof = verification.inclusionProof;
    const entry = {
      logIndex,
      integratedTime,
      logId: { keyId: hexToBase64(logID) },
      kindVersion: { kind: "dsse", version: "0.0.1" },
      canonicalizedBody: body,
      inclusionPromise: { signedEntryTimestamp: verification.signedEntryTimestamp },
      inclusionProof: { ...proof, rootHash: hexToBase64(proof.rootHash), checkpoint: { envelope: proof.checkpoint } },
    };
    return bundleOf(envelope, { certificate: { rawBytes }, tlogEntries: [entry] });
  }

  return { trustedRoot, signKeyless, ca, log };
}
