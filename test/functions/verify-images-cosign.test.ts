// verify-images with what the real cosign writes into a real registry.
import { generateKeyPairSync } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fulcioHandler } from "@sigstore/mock";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { type RunningFunction, startFunction } from "../support/functions.ts";
import { startRegistry } from "../support/registry/mock-registry.ts";
import { type RealTools, startRealTools, toolsAreAbsent } from "../support/registry/real-tools.ts";
import { makeKey } from "../support/registry/signing.ts";
import { makeSigstore } from "../support/registry/sigstore.ts";
import { requestFor } from "../support/reviews.ts";
import { pod } from "../template/workloads.ts";

describe.skipIf(toolsAreAbsent())("the real cosign", () => {
  let tools: RealTools;
  let policy: RunningFunction;
  let key: string;

  beforeAll(async () => {
    [tools, policy] = await Promise.all([startRealTools(), startFunction("verify-images")]);
    key = await tools.makeKey("ours");
  });
  afterAll(() => Promise.all([tools?.stop(), policy?.stop()]));

  /** The image as it is admitted, or the denial. */
  async function outcomeOf(image: string, more = {}): Promise<string> {
    const params = { images: [`${tools.host}/*`], keys: [key], plainHttp: [tools.host], ...more };
    const answer = await policy.call(requestFor(pod({ containers: [{ name: "web", image }] })), { params });
    return answer.message ?? answer.object.spec.containers[0].image;
  }

  describe.each([
    ["bundle", [], ""],
    ["legacy", ["--new-bundle-format=false"], ".sig"],
  ])("in the %s format", (format, flags, suffix) => {
    test("a signature admits its own image, for its own key", async () => {
      const [signed, other] = [await tools.push(`${format}/signed`), await tools.push(`${format}/other`)];
      await tools.sign(signed.pinned, "ours", ...flags);
      await tools.copySignatures(signed, other, suffix);
      expect(await outcomeOf(signed.tagged)).toBe(signed.pinned);
      expect(await outcomeOf(other.tagged)).toContain(`its signature is for another image, ${signed.digest}`);
      const keys = [makeKey().pem];
      expect(await outcomeOf(signed.tagged, { keys })).toContain("signed by a key that is not trusted");
    });

    test.each([
      ["rsa", "rsa", { modulusLength: 2048 }],
      ["p384", "ec", { namedCurve: "P-384" }],
      ["p521", "ec", { namedCurve: "P-521" }],
    ])("an imported %s key works", async (name, type, options) => {
      const pem = generateKeyPairSync(type, options).privateKey.export({ format: "pem", type: "pkcs8" });
      const keys = [await tools.makeKey(format + name, pem)];
      const image = await tools.push(`${format}/${name}`);
      await tools.sign(image.pinned, format + name, ...flags);
      expect(await outcomeOf(image.tagged, { keys })).toBe(image.pinned);
    });
  });

  test("an index is verified as the index, and an attestation is no signature", async () => {
    const [{ repository, pinned }, all] = [await tools.push("multi"), `${tools.host}/multi:all`];
    await tools.crane("index", "append", "-m", pinned, "-t", all);
    const digest = await tools.crane("digest", all);
    writeFileSync(join(tools.folder, "predicate.json"), "{}");
    await tools.attest(
      `${repository}@${digest}`,
      "ours",
      "--predicate",
      "predicate.json",
      "--type",
      "https://a.example",
    );
    expect(await outcomeOf(all)).toContain("it has no signature");
    await tools.sign(`${repository}@${digest}`, "ours");
    expect(await outcomeOf(all)).toBe(`${all}@${digest}`);
  });

  test("a keyless signature from a private Sigstore admits the image", async () => {
    const [sigstore, services, image] = await Promise.all([makeSigstore(), startRegistry(), tools.push("keyless")]);
    onTestFinished(services.stop);
    async function answer(path: string, body: string): Promise<string> {
      // cosign sends the token in a header, and the mock looks for it in the body.
      const withToken = JSON.stringify({ ...JSON.parse(body), credentials: { oidcIdentityToken: token.join(".") } });
      if (path.includes("signingCert")) return (await fulcioHandler(sigstore.ca).fn(withToken)).response;
      const { envelope, verifiers } = JSON.parse(body).spec.proposedContent;
      return JSON.stringify(await sigstore.log(JSON.parse(envelope), verifiers[0]));
    }
    services.intercept = async (request, response) => {
      const text = await answer(request.url, Buffer.concat(await request.toArray()).toString());
      // Rekor's client finds the new entry by the ETag.
      const [etag] = Object.keys(JSON.parse(text));
      response.writeHead(request.url.includes("signingCert") ? 200 : 201, { "content-type": "application/json", etag });
      response.end(text);
    };

    const identity = { issuer: "https://issuer.example", subject: "https://ci.example/team/app" };
    const claims = { iss: identity.issuer, sub: identity.subject };
    const token = [{ alg: "ES256" }, claims, {}].map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"));
    const service = [
      { url: services.url, majorApiVersion: 1, validFor: { start: "2020-01-01T00:00:00Z" }, operator: "a" },
    ];
    const config = {
      mediaType: "application/vnd.dev.sigstore.signingconfig.v0.2+json",
      caUrls: service,
      rekorTlogUrls: service,
      rekorTlogConfig: { selector: "ANY" },
    };
    const trustedRoot = join(tools.folder, "root.json");
    writeFileSync(trustedRoot, JSON.stringify(sigstore.trustedRoot));
    writeFileSync(join(tools.folder, "config.json"), JSON.stringify(config));
    writeFileSync(join(tools.folder, "token"), token.join("."));
    const flags = ["--signing-config=config.json", "--trusted-root=root.json", "--identity-token=token"];
    await tools.cosign("sign", "--yes", ...flags, image.pinned);

    services.reset();
    expect(await outcomeOf(image.tagged, { keys: [], identities: [identity], trustedRoot })).toBe(image.pinned);
    expect(services.requests).toEqual([]);
  });
});
