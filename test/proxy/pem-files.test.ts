import { writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { writeCertificate } from "../support/certificates.ts";
import { makeFolder } from "../support/paths.ts";
import { startProxy } from "../support/proxy.ts";

test.each([
  ["PowerShell's UTF-16", (pem: string) => Buffer.from(`\ufeff${pem.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["lines that end in CR", (pem: string) => pem.replaceAll("\n", "\r")],
  ["a code page, with a note on top", (pem: string) => Buffer.from(`friendlyName: caf\xe9\n${pem}`, "latin1")],
])("a certificate and its key may be saved in %s", async (_name, save) => {
  const folder = makeFolder();
  onTestFinished(folder.remove);
  const { authority, pair, env } = await writeCertificate(folder.path);
  writeFileSync(env.TLS_CERT_FILE, save(pair.cert));
  writeFileSync(env.TLS_KEY_FILE, save(pair.key));
  const proxy = await startProxy(env, "validate: [{function: a, kinds: [Service]}]\n", authority.cert);
  onTestFinished(async () => void (await proxy.stop()));
  expect(await proxy.validate()).toMatchObject({ allowed: true });
});
