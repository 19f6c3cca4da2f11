import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createAuthority, issueServerCertificate, type KeyPair } from "../../proxy/controller/x509.ts";

/** Writes a loopback certificate into `folder`, from `authority` or from a new CA. */
export async function writeCertificate(folder: string, authority?: KeyPair) {
  const issuer = authority ?? (await createAuthority("test CA"));
  const pair = await issueServerCertificate(issuer, ["localhost", "127.0.0.1"]);
  const env = { TLS_CERT_FILE: join(folder, "tls.crt"), TLS_KEY_FILE: join(folder, "tls.key") };
  writeFileSync(env.TLS_CERT_FILE, pair.cert);
  writeFileSync(env.TLS_KEY_FILE, pair.key);
  return { authority: issuer, pair, env };
}
