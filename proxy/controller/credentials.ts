// What the proxy's Secret should hold next. A CA is renewed in three steps, so that no call fails:
//   1. a new CA joins the old one in `ca.crt`, and from there in every bundle of the API server;
//   2. once they all have it, it signs a new serving certificate;
//   3. an hour later, when every replica serves that certificate, the old CA is dropped.
import { createPrivateKey, X509Certificate } from "node:crypto";
import { createAuthority, issueServerCertificate, type KeyPair } from "./x509.ts";

/** The keys of the Secret, as PEM. `ca.crt` has every CA to trust, and `ca.key` belongs to the newest. */
export type Credentials = Record<"ca.crt" | "ca.key" | "tls.crt" | "tls.key", string>;

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const AUTHORITY_LIFE_MS = 730 * DAY_MS;
const SERVING_LIFE_MS = 90 * DAY_MS;
/** Counted from the certificate's start, which is dated an hour back. */
const OLD_AUTHORITY_KEPT_MS = 2 * HOUR_MS;
/** This close to its end a certificate is replaced even if some bundle still lacks the new CA. */
const LAST_MOMENT_MS = 5000;

export interface Situation {
  host: string;
  stored: Credentials;
  /** What this replica serves. A damaged Secret is repaired from it, so the API server goes on trusting us. */
  remembered?: Credentials | undefined;
  /** Whether every bundle of the API server has had `stored["ca.crt"]` for a while. */
  published: boolean;
}

/** Returns the same content as `stored` if nothing needs to change. */
export async function nextCredentials({ host, stored, remembered, published }: Situation): Promise<Credentials> {
  const source = [stored, remembered].find((candidate) => candidate && canServe(candidate, host));
  let trusted = distinct([...authoritiesIn(stored), ...(source ? authoritiesIn(source) : [])]);

  let authority = signingAuthority(stored);
  const isNewAuthority = !authority || isDue(new X509Certificate(authority.cert));
  if (!authority || isNewAuthority) {
    authority = await createAuthority("faas-admit", { notAfter: new Date(Date.now() + AUTHORITY_LIFE_MS) });
    trusted = [new X509Certificate(authority.cert), ...trusted];
  }
  const signer = new X509Certificate(authority.cert);

  let serving = source && { cert: source["tls.crt"], key: source["tls.key"] };
  let mustIssue = false;
  if (serving) {
    const certificate = new X509Certificate(serving.cert);
    const isFromSigner = certificate.verify(signer.publicKey);
    mustIssue = isFromSigner ? isDue(certificate) || source !== stored : published && !isNewAuthority;
    const isLongServed = Date.now() > Date.parse(certificate.validFrom) + OLD_AUTHORITY_KEPT_MS;
    if (isFromSigner && isLongServed) trusted = [signer];
  }
  if (!serving || mustIssue) {
    const hosts = [host, `${host}.cluster.local`];
    serving = await issueServerCertificate(authority, hosts, { notAfter: new Date(Date.now() + SERVING_LIFE_MS) });
  }
  return { "ca.crt": trusted.join(""), "ca.key": authority.key, "tls.crt": serving.cert, "tls.key": serving.key };
}

/** Whether an API server that trusts `ca.crt` would accept `tls.crt` for `host`. */
export function canServe(credentials: Credentials, host: string): boolean {
  const [certificate] = certificatesIn(credentials["tls.crt"]);
  return (
    certificate !== undefined &&
    isCurrent(certificate) &&
    certificate.checkHost(host, { subject: "never" }) !== undefined &&
    hasKey(certificate, credentials["tls.key"]) &&
    authoritiesIn(credentials).some((authority) => certificate.verify(authority.publicKey))
  );
}

/** Every certificate that can be read in a PEM text. */
export function certificatesIn(pem: string): X509Certificate[] {
  const blocks = pem.match(/-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g) ?? [];
  return blocks.flatMap((block) => {
    try {
      return [new X509Certificate(block)];
    } catch {
      return [];
    }
  });
}

function authoritiesIn(credentials: Credentials): X509Certificate[] {
  return certificatesIn(credentials["ca.crt"]).filter((certificate) => certificate.ca && isCurrent(certificate));
}

function signingAuthority(credentials: Credentials): KeyPair | undefined {
  const key = credentials["ca.key"];
  const certificate = authoritiesIn(credentials).find((candidate) => hasKey(candidate, key));
  // Somebody else's CA may have a key that we cannot sign with.
  const isOurs = certificate?.publicKey.asymmetricKeyDetails?.namedCurve === "prime256v1";
  return certificate && isOurs ? { cert: certificate.toString(), key } : undefined;
}

export function hasKey(certificate: X509Certificate, key: string): boolean {
  try {
    return certificate.checkPrivateKey(createPrivateKey(key));
  } catch {
    return false;
  }
}

function isCurrent({ validFrom, validTo }: X509Certificate): boolean {
  return Date.parse(validFrom) <= Date.now() && Date.now() + LAST_MOMENT_MS < Date.parse(validTo);
}

/** True after two thirds of the certificate's lifetime. */
function isDue({ validFrom, validTo }: X509Certificate): boolean {
  return Date.now() > (Date.parse(validFrom) + 2 * Date.parse(validTo)) / 3;
}

function distinct(certificates: X509Certificate[]): X509Certificate[] {
  return [...new Map(certificates.map((certificate) => [certificate.fingerprint256, certificate])).values()];
}
