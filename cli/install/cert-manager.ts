import type { KubernetesObject, V1ObjectMeta } from "@kubernetes/client-node";
import { NAME, serviceHost } from "#controller";
import type { Issuer } from "./certificate-source.ts";
import { type Manifest, objectHead } from "./metadata.ts";
import type { Plan } from "./plan.ts";

/** Differs from the proxy's own Secret, so that the proxy and cert-manager never write to the same one. */
export const ISSUED_SECRET = `${NAME}-serving`;

const API_VERSION = "cert-manager.io/v1";
export const CA_NAME = `${NAME}-ca`;
export const OWN_ISSUER: Issuer = { kind: "Issuer", name: CA_NAME };
const SELF_SIGNED = `${NAME}-self-signed`;

/** The fields that we set of cert-manager's kinds, which client-node has no types for. */
interface CertificateObject extends KubernetesObject {
  spec: {
    isCA?: boolean;
    secretName: string;
    commonName: string;
    dnsNames?: string[];
    usages?: string[];
    duration?: string;
    privateKey: { algorithm: "ECDSA"; rotationPolicy?: "Never" };
    issuerRef: Issuer;
  };
}
interface IssuerObject extends KubernetesObject {
  spec: { selfSigned: Record<string, never> } | { ca: { secretName: string } };
}

/** The annotation that tells cert-manager to fill in an object's `caBundle`. */
export function caInjection({ certificate, namespace }: Plan): Pick<V1ObjectMeta, "annotations"> {
  if (certificate.from !== "cert-manager") return {};
  return { annotations: { "cert-manager.io/inject-ca-from": `${namespace}/${NAME}` } };
}

export function certManagerObjects(namespace: string, issuer: Issuer | undefined): Manifest[] {
  const host = serviceHost(namespace);
  const serving: Manifest<CertificateObject> = {
    ...objectHead(API_VERSION, "Certificate", NAME, namespace),
    spec: {
      secretName: ISSUED_SECRET,
      commonName: NAME,
      dnsNames: [host, `${host}.cluster.local`],
      usages: ["digital signature", "server auth"],
      privateKey: { algorithm: "ECDSA" },
      issuerRef: issuer ?? OWN_ISSUER,
    },
  };
  return issuer ? [serving] : [...ownIssuer(namespace), serving];
}

/**
 * A CA that keeps its key. With a self-signed serving certificate, each renewal would change the `caBundle` at once,
 * and calls would fail until the kubelet had updated the proxy's files.
 */
function ownIssuer(namespace: string): Manifest<CertificateObject | IssuerObject>[] {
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
