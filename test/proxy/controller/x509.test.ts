import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { connect, createServer, type TLSSocket } from "node:tls";
import { expect, test } from "vitest";
import { createAuthority, issueClientCertificate, issueServerCertificate } from "../../../proxy/controller/x509.ts";

test("a server and a client accept each other, beside an older CA of the same name", async () => {
  const older = await createAuthority("test");
  const authority = await createAuthority("test");
  const ca = older.cert + authority.cert;
  const serving = await issueServerCertificate(authority, ["proxy.example", "127.0.0.1"]);
  const server = createServer({ ...serving, ca, requestCert: true }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as { port: number };

  const client = connect({ ...(await issueClientCertificate(authority, "a, b=c")), ca, host: "127.0.0.1", port });
  const [[accepted]] = await Promise.all([once(server, "secureConnection"), once(client, "secureConnect")]);

  expect((accepted as TLSSocket).getPeerCertificate().subject.CN).toBe("a, b=c");
  expect(new X509Certificate(serving.cert).checkHost("proxy.example")).toBe("proxy.example");
  client.end();
  server.close();
});

test("a certificate has the validity asked for", async () => {
  const validity = { notBefore: new Date("2020-01-01T00:00:00Z"), notAfter: new Date("2060-01-01T00:00:00Z") };
  const { cert } = await issueServerCertificate(await createAuthority("test"), ["localhost"], validity);
  const { validFrom, validTo } = new X509Certificate(cert);
  expect({ notBefore: new Date(validFrom), notAfter: new Date(validTo) }).toEqual(validity);
});
