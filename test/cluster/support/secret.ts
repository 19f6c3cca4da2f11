// Reading the proxy's Secret, and giving it certificates that are older than a test could wait for.
import "reflect-metadata";
import { createPrivateKey, webcrypto, X509Certificate } from "node:crypto";
import { connect } from "node:tls";
import * as x509 from "@peculiar/x509";
import type { Credentials } from "../../../proxy/controller/credentials.ts";
import { createAuthority, issueServerCertificate, type Validity } from "../../../proxy/controller/x509.ts";
import type { Cluster } from "./cluster.ts";

export const HOST = "faas-admit.faas-admit.svc";
const PATH = "/api/v1/namespaces/faas-admit/secrets/faas-admit-tls";
const DAY_MS = 86_400_000;

/** In days from now. */
export function validFor(from: number, to: number): Validity {
  return { notBefore: new Date(Date.now() + from * DAY_MS), notAfter: new Date(Date.now() + to * DAY_MS) };
}

export async function makeCredentials(ofAuthority?: Validity, ofCertificate?: Validity): Promise<Credentials> {
  const authority = await createAuthority("faas-admit", ofAuthority);
  const { cert, key } = await issueServerCertificate(authority, [HOST], ofCertificate);
  return { "ca.crt": authority.cert, "ca.key": authority.key, "tls.crt": cert, "tls.key": key };
}

export async function readSecret(cluster: Cluster): Promise<Credentials> {
  const { data = {} } = await cluster.mustRequest("GET", PATH);
  const text = (key: string) => Buffer.from(data[key] ?? "", "base64").toString();
  return { "ca.crt": text("ca.crt"), "ca.key": text("ca.key"), "tls.crt": text("tls.crt"), "tls.key": text("tls.key") };
}

export function writeSecret(cluster: Cluster, stringData: Partial<Credentials>) {
  return cluster.mustRequest("PATCH", PATH, { stringData });
}

/** Dates the CA in the Secret so that it is due, and keeps its key: whoever trusts it goes on trusting it. */
export async function ageAuthority(cluster: Cluster): Promise<void> {
  const stored = await readSecret(cluster);
  const { subjectName, extensions, publicKey } = new x509.X509Certificate(stored["ca.crt"]);
  const algorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
  const der = createPrivateKey(stored["ca.key"]).export({ type: "pkcs8", format: "der" });
  const aged = await x509.X509CertificateGenerator.create({
    ...validFor(-700, 30),
    subject: subjectName,
    issuer: subjectName,
    extensions,
    publicKey,
    signingKey: await webcrypto.subtle.importKey("pkcs8", der, algorithm, false, ["sign"]),
    signingAlgorithm: algorithm,
  });
  await writeSecret(cluster, { "ca.crt": `${aged.toString("pem")}\n` });
}

/** Puts a serving certificate with these dates in the Secret, from its newest CA, and gives it. */
export async function reissue(cluster: Cluster, validity: Validity): Promise<string> {
  const stored = await readSecret(cluster);
  const authority = { cert: new X509Certificate(stored["ca.crt"]).toString(), key: stored["ca.key"] };
  const { cert, key } = await issueServerCertificate(authority, [HOST], validity);
  await writeSecret(cluster, { "tls.crt": cert, "tls.key": key });
  return cert;
}

/** The certificate that a replica shows to a new connection, if `ca` vouches for it. */
export function servedBy({ port }: { port: number }, ca: string): Promise<string> {
  return new Promise((resolve, reject) => {
    const socket = connect({ host: "127.0.0.1", port, servername: HOST, ca }, () => {
      resolve(new X509Certificate(socket.getPeerCertificate().raw).toString());
      socket.destroy();
    }).on("error", reject);
  });
}
