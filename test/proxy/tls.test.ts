import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { Agent, request } from "node:https";
import { join } from "node:path";
import { connect } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { createAuthority, issueClientCertificate, issueServerCertificate } from "../../proxy/controller/x509.ts";
import { swapMountedFiles } from "../support/mounted-files.ts";
import { makeFolder } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { reviewOf } from "../support/reviews.ts";
import { plain, startRig } from "../support/rig.ts";

test("new connections get each new certificate, and a bad pair changes nothing", async () => {
  const folder = makeFolder();
  onTestFinished(folder.remove);
  const authority = await createAuthority("test CA");
  async function mount(key?: string) {
    const pair = await issueServerCertificate(authority, ["127.0.0.1"]);
    swapMountedFiles(folder.path, { "tls.crt": pair.cert, "tls.key": key ?? pair.key });
    return new X509Certificate(pair.cert).serialNumber;
  }
  let serial = await mount();
  const files = { TLS_CERT_FILE: join(folder.path, "tls.crt"), TLS_KEY_FILE: join(folder.path, "tls.key") };
  const { proxy } = await startRig({ validate: plain("a") }, {}, files);
  async function served() {
    const socket = connect({ host: "127.0.0.1", port: proxy.port, ca: authority.cert });
    await once(socket, "secureConnect");
    const { serialNumber } = socket.getPeerCertificate();
    socket.destroy();
    return serialNumber;
  }

  for (let swap = 0; swap < 3; swap++) {
    serial = await mount();
    await until("the new certificate", async () => (await served()) === serial);
  }
  await mount(authority.key);
  await until("the complaint", () =>
    proxy.logs().some(({ error }) => error?.includes("does not match the certificate")),
  );
  expect(await served()).toBe(serial);
});

test("CLIENT_CA_FILE closes admission, and not conversion or probes, to other callers", async () => {
  const folder = makeFolder();
  onTestFinished(folder.remove);
  const [trusted, foreign] = [await createAuthority("clients"), await createAuthority("clients")];
  const CLIENT_CA_FILE = join(folder.path, "ca.crt");
  writeFileSync(CLIENT_CA_FILE, trusted.cert);
  const { proxy } = await startRig({ validate: plain("a") }, {}, { CLIENT_CA_FILE, CONVERSION_FUNCTION_NAME_A: "a" });
  async function statusOf(agent: Agent, path: string) {
    const [response] = await once(
      request(proxy.url + path, { agent, method: "POST" }).end(JSON.stringify(reviewOf())),
      "response",
    );
    await once(response.resume(), "end");
    return response.statusCode;
  }
  // An agent resumes its TLS session on the second call.
  async function twice(identity: object) {
    const agent = new Agent({ ca: proxy.ca, ...identity });
    return [await statusOf(agent, "/validate"), await statusOf(agent, "/mutate")];
  }

  expect(await twice(await issueClientCertificate(trusted, "api-server"))).toEqual([200, 200]);
  expect(await twice(await issueClientCertificate(foreign, "api-server"))).toEqual([403, 403]);
  expect(await twice({})).toEqual([403, 403]);
  await until("a line for each refusal", () => proxy.logs().filter(({ code }) => code === 403).length === 4);
  expect(await statusOf(new Agent({ ca: proxy.ca }), "/convert")).toBe(400);
  expect(await statusOf(new Agent({ ca: proxy.ca }), "/readyz")).toBe(200);
});
