import { NAME, serviceHost } from "#controller";
import type { Issuer } from "./certificate-source.ts";
import { objectHead } from "./metadata.ts";
import type { Plan } from "./plan.ts";

/** Not the proxy's own Secret, so that changing the variant never has two writers on one. */
export const ISSUED_SECRET = `${NAME}-serving`;

const API_VERSION = "cert-manager.io/v1";
const CA_NAME = `${NAME}-ca`;
const SELF_SIGNED = `${NAME}-self-signed`;

/** Metadata that has cert-manager fill in an object's `caBundle`. */
export function caInjection({ certificate, namespace }: Plan): { annotations?: Record<string, string> } {
  if (certificate.from !== "cert-manager") return {};
  return { annotations: { "cert-manager.io/inject-ca-from": `${namespace}/${NAME}` } };
}

export function certManagerObjects(namespace: string, issuer: Issuer | undefined): object[] {
  const host = serviceHost(namespace);
  const serving = {
    ...objectHead(API_VERSION, "Certificate", NAME, namespace),
    spec: {
      secretName: ISSUED_SECRET,
      commonName: NAME,
      dnsNames: [host, `${host}.cluster.local`],
      usages: ["digital signature", "server auth"],
      privateKey: { algorithm: "ECDSA" },
      issuerRef: issuer ?? { kind: "Issuer", name: CA_NAME },
    },
  };
  return issuer ? [serving] : [...ownIssuer(namespace), serving];
}

/**
 * A CA that keeps its key. Were the serving certificate self-signed, each renewal would swap the bundle at once, and
 * calls would fail until the kubelet had swapped the files too.
 */
function ownIssuer(namespace: string): object[] {
  return [
    { ...objectHead(API_VERSION, "Issuer", SELF_SIGNED, namespace), spec: { selfSigned: {} } },
    {
      ...objectHead(API_VERSION, "Certificate", CA_NAME, namespace),
      spec: {
        isCA: true,
        secretName: CA_NAME,
        commonName: CA_NAME,
        duration: "87600h0m0s",
        privateKey: { algorithm: "ECDSA", rotationPolicy: "Never" },
        issuerRef: { kind: "Issuer", name: SELF_SIGNED },
      },
    },
    { ...objectHead(API_VERSION, "Issuer", CA_NAME, namespace), spec: { ca: { secretName: CA_NAME } } },
  ];
}
