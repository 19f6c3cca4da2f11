// The SDK's registry client, in a user's policy, against registries and token services in this process.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeEach, describe, expect, test } from "vitest";
import { parseImage } from "../../template/admission-ts/sdk/index.ts";
import { credentialsFor, credentialsIn } from "../../template/admission-ts/sdk/registry/credentials.ts";
import { writeCertificate } from "../support/certificates.ts";
import { bundleFunction, startFunction } from "../support/functions.ts";
import { makeFolder } from "../support/paths.ts";
import {
  basic,
  type MockRegistry,
  OCI_INDEX,
  requireHeader,
  startRegistry,
} from "../support/registry/mock-registry.ts";
import { objectOf, requestFor } from "../support/reviews.ts";

const code = `import { RegistryClient, validateAny } from "faas-admit";
  export default validateAny(async ({ object: { image, options, method, argument, timeoutMs }, warn }) => {
    const client = new RegistryClient(image, { ...options, signal: timeoutMs && AbortSignal.timeout(timeoutMs) });
    warn(JSON.stringify(await client[method](argument).catch(({ reason, message }) => ({ reason, message }))));
  });`;

const folder = makeFolder();
const { authority, pair } = await writeCertificate(folder.path);
const NODE_EXTRA_CA_CERTS = join(folder.path, "ca.crt");
writeFileSync(NODE_EXTRA_CA_CERTS, authority.cert);
const servers = await Promise.all([startRegistry({ tls: pair }), startRegistry({ tls: pair }), startRegistry()]);
const [registry, other, plain] = servers;
const policy = await startFunction({ code }, { NODE_EXTRA_CA_CERTS });

beforeEach(() => servers.forEach((server) => void server.reset()));
afterAll(async () => {
  await Promise.all([policy, ...servers].map((one) => one.stop()));
  folder.remove();
});

const image = registry.putImage("team/app", "v1", { labels: { team: "shop" } });
const PASSWORD = "hunter2";
const credentials = [{ registry: registry.host, username: "ci", password: PASSWORD }];

async function ask(method: string, fields: object = {}) {
  const { warnings } = await policy.call(
    requestFor(objectOf("Probe", { image: `${registry.host}/team/app:v1`, method, ...fields })),
  );
  return JSON.parse(warnings[0]);
}
const failure = (reason: string, text: string) => ({ reason, message: expect.stringContaining(text) });
const authorizationsAt = ({ requests }: MockRegistry) => requests.map(({ authorization }) => authorization);

describe("an open registry", () => {
  test("gives a digest with one HEAD, for an OCI manifest or a Docker one", async () => {
    expect(await ask("digest")).toBe(image.digest);
    expect(registry.requests).toMatchObject([{ method: "HEAD" }]);
    const type = "application/vnd.docker.distribution.manifest.v2+json";
    const { digest } = registry.putImage("old", "latest", { type });
    expect(await ask("digest", { image: `${registry.host}/old` })).toBe(digest);
  });

  test("gives a digest even if it sends no header for it", async () => {
    registry.intercept = (request, response) => request.method === "HEAD" && response.end();
    expect(await ask("digest")).toBe(image.digest);
  });

  test("gives the labels of an image, or of one platform of an index", async () => {
    expect(await ask("labels")).toEqual({ team: "shop" });
    const arm = registry.putImage("team/app", undefined, { labels: { team: "arm" } });
    const manifests = [
      { ...arm, platform: { os: "linux", architecture: "arm", variant: "v7" } },
      { ...image, platform: { os: "linux", architecture: "amd64" } },
    ];
    registry.putManifest("team/app", { manifests }, "all", OCI_INDEX);
    const all = { image: `${registry.host}/team/app:all` };
    expect(await ask("labels", all)).toEqual({ team: "shop" });
    expect(await ask("labels", { ...all, argument: "linux/arm/v7" })).toEqual({ team: "arm" });
    expect(await ask("labels", { ...all, argument: "linux/arm64" })).toEqual(failure("not-found", "linux/arm64"));
  });

  test("is reached without TLS only if plainHttp lists it", async () => {
    const { digest } = plain.putImage("app", "latest");
    const fields = { image: `${plain.host}/app` };
    expect(await ask("digest", fields)).toEqual(failure("unavailable", "it does not use TLS; see plainHttp"));
    expect(await ask("digest", { ...fields, options: { plainHttp: [plain.host] } })).toBe(digest);
  });
});

describe("credentials", () => {
  const tokenAt = (realm: string) =>
    requireHeader("Bearer t0k", `Bearer realm="${realm}/token",service="s",scope="x:*"`);
  const issueToken = (request, response) =>
    response
      .writeHead(request.headers.authorization === basic("ci", PASSWORD) ? 200 : 401)
      .end('{"access_token":"t0k"}');

  test("a basic registry gets each password that is for it, and no other", async () => {
    registry.intercept = requireHeader(basic("ci", PASSWORD), 'Basic realm="r"');
    const stale = { registry: `${registry.host}/team`, username: "old", password: "a" };
    const foreign = [other.host, `${registry.host}/te`].map((key) => ({ ...stale, registry: key, username: "no" }));
    expect(await ask("digest", { options: { credentials: [...foreign, ...credentials, stale] } })).toBe(image.digest);
    expect(authorizationsAt(registry)).toEqual([undefined, basic("old", "a"), basic("ci", PASSWORD)]);
    expect(await ask("digest", { options: { credentials: foreign } })).toEqual(
      failure("unauthorized", "without credentials"),
    );
  });

  test("a token service over TLS gets the password once, and is asked only for the right to pull", async () => {
    registry.intercept = tokenAt(other.url);
    other.intercept = issueToken;
    expect(await ask("labels", { options: { credentials } })).toEqual({ team: "shop" });
    expect(other.requests).toMatchObject([{ url: "/token?service=s&scope=repository%3Ateam%2Fapp%3Apull" }]);
    expect(authorizationsAt(registry)).toEqual([undefined, "Bearer t0k", "Bearer t0k"]);
  });

  test("a public image gets an anonymous token", async () => {
    registry.intercept = tokenAt(other.url);
    other.intercept = (_, response) => response.end('{"token":"t0k"}');
    expect(await ask("digest")).toBe(image.digest);
  });

  test("a token service without TLS never gets a password", async () => {
    registry.intercept = tokenAt(plain.url);
    plain.intercept = issueToken;
    expect(await ask("digest", { options: { credentials } })).toEqual(failure("unavailable", "without TLS"));
    expect(plain.requests).toEqual([]);
    const options = { credentials, plainHttp: [plain.host] };
    expect(await ask("digest", { options })).toEqual(failure("unauthorized", "so no credentials were sent to it"));
    expect(authorizationsAt(plain)).toEqual([undefined]);
  });

  test("a token service on a local address that is not the registry's own is not called", async () => {
    registry.intercept = tokenAt(other.url.replace("127.0.0.1", "localhost"));
    expect(await ask("digest", { options: { credentials } })).toEqual(failure("unavailable", "is a local address"));
    expect(other.requests).toEqual([]);
  });

  test("a host that the registry redirects to gets none, and cannot ask for them", async () => {
    const guard = requireHeader(basic("ci", PASSWORD), "Basic");
    registry.intercept = (request, response) =>
      guard(request, response) || response.writeHead(307, { location: other.url + request.url }).end();
    other.intercept = guard;
    expect(await ask("digest", { options: { credentials } })).toEqual(failure("unauthorized", "HTTP 401"));
    expect(authorizationsAt(other)).toEqual([undefined]);
  });

  test.each([`{"token":"${PASSWORD}\\n"}`, PASSWORD])(
    "what a token service sends is never quoted: %s",
    async (body) => {
      registry.intercept = tokenAt(other.url);
      other.intercept = (_, response) => response.end(body);
      const answer = await ask("digest", { options: { credentials } });
      expect(answer).toEqual({ reason: "unavailable", message: `${other.host} sent no valid token` });
      expect(policy.stdout() + policy.stderr()).not.toContain(PASSWORD);
    },
  );

  test.each([
    ["https://index.docker.io/v1/", "nginx", true],
    ["ghcr.io", "ghcr.io/acme/app", true],
    ["ghcr.io", "ghcr.io.other.example/app", false],
    ["ghcr.io", "ghcr.io:5000/app", false],
    ["*.r.example", "eu.r.example/app", true],
    ["*.r.example", "a.eu.r.example/app", false],
    ["", "nginx", false],
  ])("the entry %j of a Secret and the image %s: %s", (key, reference, isUsed) => {
    const auths = { [key]: { auth: btoa("ci:a:b") } };
    const found = credentialsIn({ data: { ".dockerconfigjson": btoa(JSON.stringify({ auths })) } });
    const expected = [{ registry: key, username: "ci", password: "a:b" }];
    expect(credentialsFor(parseImage(reference), found)).toEqual(isUsed ? expected : []);
  });

  test("a Secret of another type is an error that does not quote it", () => {
    const secret = { metadata: { name: "pull" }, data: { ".dockerconfigjson": btoa(PASSWORD) } };
    expect(() => credentialsIn(secret)).toThrow(/^the Secret "pull" has no registry credentials: [^2]*$/);
  });
});

describe("bounds", () => {
  test("a redirect is followed, but not for ever, and not away from TLS", async () => {
    const { digest } = other.putImage("team/app", "v1");
    const redirectTo = (url: string) => (request, response) =>
      response.writeHead(302, { location: url + request.url }).end();
    registry.intercept = redirectTo(other.url);
    expect(await ask("digest")).toBe(digest);
    registry.intercept = redirectTo(plain.url);
    expect(await ask("digest")).toEqual(failure("unavailable", "without TLS"));
    registry.intercept = redirectTo(registry.url);
    expect(await ask("digest")).toEqual(failure("unavailable", "redirected more than 5 times"));
    expect(plain.requests).toEqual([]);
  });

  test("a manifest above 4 MiB is refused", async () => {
    registry.intercept = (_, response) => response.end(Buffer.alloc(4 * 1024 * 1024 + 1));
    expect(await ask("manifest")).toEqual(failure("invalid", "sent more than 4194304 bytes"));
  });

  test("content must match its digest", async () => {
    registry.intercept = (request, response) => request.url.includes("/blobs/") && response.end('{"config":{}}');
    expect(await ask("labels")).toEqual(failure("invalid", "does not match its digest"));
  });

  test("at most five pages of referrers are read", async () => {
    registry.intercept = (request, response) =>
      response.writeHead(200, { link: `<${request.url}>; rel="next"` }).end(JSON.stringify({ manifests: [image] }));
    expect(await ask("referrers", { argument: image.digest })).toHaveLength(5);
  });

  test.each([
    ["never answers", () => true],
    ["stops in the middle of a body", (_, response) => response.write("{") || true],
  ])("a registry that %s is given up when the signal aborts", async (_, intercept) => {
    registry.intercept = intercept;
    expect(await ask("manifest", { timeoutMs: 200 })).toEqual(failure("unavailable", "did not answer in time"));
  });
});

test("verify-images does not pull all of zod into a pack, where every start would pay for it", async () => {
  const bundle = readFileSync(await bundleFunction("verify-images", join(folder.path, "bundle")), "utf8");
  expect(new Set(bundle.match(/(?<=zod\/v4\/locales\/)[a-z]{2}(?=\.js)/g))).toEqual(new Set(["en"]));
});

test("a function that does not use the client is bundled without it", async () => {
  const textOf = async (source: Parameters<typeof bundleFunction>[0]) =>
    readFileSync(await bundleFunction(source, join(folder.path, "bundle")), "utf8");
  expect(await textOf({ code })).toContain("sdk/registry/");
  expect(await textOf("allowed-images")).not.toMatch(/sdk\/registry\/|sigstore/);
});
