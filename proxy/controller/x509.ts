// Makes ECDSA P-256 certificates. Reading them needs no library: use X509Certificate from node:crypto.
import "reflect-metadata";
import { createPrivateKey, KeyObject, webcrypto } from "node:crypto";
import { isIP } from "node:net";
import * as x509 from "@peculiar/x509";

/** A certificate and its private key, both PEM. */
export interface KeyPair {
  cert: string;
  key: string;
}

/** By default a certificate is valid from an hour ago, for clocks that lag, until a year from now. */
export interface Validity {
  notBefore?: Date;
  notAfter?: Date;
}

const ALGORITHM = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
const HOUR_MS = 3_600_000;

export function createAuthority(commonName: string, validity: Validity = {}): Promise<KeyPair> {
  return createCertificate(undefined, [{ CN: [commonName] }], validity, [
    new x509.BasicConstraintsExtension(true, 0, true),
    new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.digitalSignature, true),
  ]);
}

/** Each host is a DNS name or an IP address. */
export function issueServerCertificate(authority: KeyPair, hosts: string[], validity: Validity = {}): Promise<KeyPair> {
  const names = hosts.map((value): x509.JsonGeneralName => ({ type: isIP(value) ? "ip" : "dns", value }));
  return createCertificate(authority, [{ CN: ["server"] }], validity, [
    ...leafExtensions(x509.ExtendedKeyUsage.serverAuth),
    new x509.SubjectAlternativeNameExtension(names),
  ]);
}

export function issueClientCertificate(
  authority: KeyPair,
  commonName: string,
  validity: Validity = {},
): Promise<KeyPair> {
  const extensions = leafExtensions(x509.ExtendedKeyUsage.clientAuth);
  return createCertificate(authority, [{ CN: [commonName] }], validity, extensions);
}

function leafExtensions(usage: x509.ExtendedKeyUsage): x509.Extension[] {
  return [
    new x509.BasicConstraintsExtension(false, undefined, true),
    new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
    new x509.ExtendedKeyUsageExtension([usage]),
  ];
}

/** With no authority, the certificate signs itself. */
async function createCertificate(
  authority: KeyPair | undefined,
  subject: x509.JsonName,
  validity: Validity,
  extensions: x509.Extension[],
): Promise<KeyPair> {
  const keys = await webcrypto.subtle.generateKey(ALGORITHM, true, ["sign", "verify"]);
  const issuer = authority && new x509.X509Certificate(authority.cert);
  const certificate = await x509.X509CertificateGenerator.create({
    subject,
    issuer: issuer?.subjectName ?? subject,
    notBefore: validity.notBefore ?? new Date(Date.now() - HOUR_MS),
    notAfter: validity.notAfter ?? new Date(Date.now() + 365 * 24 * HOUR_MS),
    publicKey: keys.publicKey,
    signingKey: authority ? await importSigningKey(authority.key) : keys.privateKey,
    signingAlgorithm: ALGORITHM,
    extensions: [
      ...extensions,
      // The key identifiers let a client pick between an old and a new CA of the same name.
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
      await x509.AuthorityKeyIdentifierExtension.create(issuer?.publicKey ?? keys.publicKey),
    ],
  });
  return {
    cert: `${certificate.toString("pem")}\n`,
    key: KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" }).toString(),
  };
}

function importSigningKey(pem: string): Promise<webcrypto.CryptoKey> {
  const der = createPrivateKey(pem).export({ type: "pkcs8", format: "der" });
  return webcrypto.subtle.importKey("pkcs8", der, ALGORITHM, false, ["sign"]);
}
