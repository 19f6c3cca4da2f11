// Writes signatures as cosign does, so that the tests of `npm test` need no cosign. Another test uses the real one.
import { generateKeyPairSync, type KeyObject, sign } from "node:crypto";
import { dsse } from "@sigstore/core";
import type { MockRegistry } from "./mock-registry.ts";

const BUNDLE_TYPE = "application/vnd.dev.sigstore.bundle.v0.3+json";
const IN_TOTO = "application/vnd.in-toto+json";

export function makeKey() {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  return { publicKey, privateKey, pem: publicKey.export({ format: "pem", type: "spki" }).toString() };
}

export function envelopeFor(digest: string, key: KeyObject, predicateType = "https://sigstore.dev/cosign/sign/v1") {
  const subject = [{ digest: Object.fromEntries([digest.split(":")]) }];
  const payload = Buffer.from(JSON.stringify({ _type: "https://in-toto.io/Statement/v1", subject, predicateType }));
  const sig = sign("sha256", dsse.preAuthEncoding(IN_TOTO, payload), key).toString("base64");
  return { payload: payload.toString("base64"), payloadType: IN_TOTO, signatures: [{ sig }] };
}

export function bundleOf(dsseEnvelope: object, verificationMaterial: object = { publicKey: { hint: "a" } }) {
  return { mediaType: BUNDLE_TYPE, verificationMaterial, dsseEnvelope };
}

/** The entry has the empty type, as cosign's own do in a registry with no referrers API. */
export function attachBundle(registry: MockRegistry, name: string, digest: string, bundle: object | string): void {
  const config = registry.putBlob(name, {}, "application/vnd.oci.empty.v1+json");
  const layers = [registry.putBlob(name, bundle, BUNDLE_TYPE)];
  const entry = registry.putManifest(name, { artifactType: BUNDLE_TYPE, config, layers });
  registry.putReferrer(name, digest, { ...entry, artifactType: config.mediaType });
}

/** Stores beside `digest` a signature that names `signed`. */
export const SIGNERS = {
  bundle(registry: MockRegistry, name: string, digest: string, key: KeyObject, signed = digest): void {
    attachBundle(registry, name, digest, bundleOf(envelopeFor(signed, key)));
  },
  legacy(registry: MockRegistry, name: string, digest: string, key: KeyObject, signed = digest): void {
    const critical = { image: { "docker-manifest-digest": signed }, type: "cosign container image signature" };
    const payload = Buffer.from(JSON.stringify({ critical }));
    const annotations = { "dev.cosignproject.cosign/signature": sign("sha256", payload, key).toString("base64") };
    const layers = [{ ...registry.putBlob(name, payload), annotations }];
    registry.putManifest(name, { layers }, `${digest.replace(":", "-")}.sig`);
  },
};
