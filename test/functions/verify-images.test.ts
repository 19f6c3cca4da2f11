// verify-images as a real process, against a registry in this one.
import { generateKeyPairSync } from "node:crypto";
import { writeFileSync } from "node:fs";
import type { ServerResponse } from "node:http";
import { join } from "node:path";
import { afterAll, beforeEach, describe, expect, test, vi } from "vitest";
import { TIMEOUT_HEADER } from "#protocol";
import { SharedWork } from "../../functions/verify-images/shared-work.ts";
import { startFunction } from "../support/functions.ts";
import { makeFolder } from "../support/paths.ts";
import { freePort, until } from "../support/processes.ts";
import { OCI_INDEX, requireHeader, startRegistry } from "../support/registry/mock-registry.ts";
import { attachBundle, bundleOf, envelopeFor, makeKey, SIGNERS } from "../support/registry/signing.ts";
import { makeSigstore } from "../support/registry/sigstore.ts";
import { requestFor } from "../support/reviews.ts";
import { OWNED, pod, workload } from "../template/workloads.ts";

const [registry, policy, sigstore] = await Promise.all([
  startRegistry(),
  startFunction("verify-images"),
  makeSigstore(),
]);
const [ours, theirs] = [makeKey(), makeKey()];
const { host } = registry;
const folder = makeFolder();
const PARAMS = { images: [`${host}/*`], keys: [ours.pem], plainHttp: [host] };
const DIGEST = `sha256:${"0".repeat(64)}`;

beforeEach(() => registry.reset());
afterAll(async () => {
  await Promise.all([registry.stop(), policy.stop()]);
  folder.remove();
});

const podOf = (...images: string[]) => pod({ containers: images.map((image, at) => ({ name: `c${at}`, image })) });
const call = (phase: string | undefined, request: object, params = {}) =>
  policy.call(request, { phase, params: { ...PARAMS, ...params } });
const validate = (image: string, params = {}) => call("validate", requestFor(podOf(image)), params);

let count = 0;
/** An image that no other test uses, so that it is not in the cache. */
function newImage() {
  const name = `team/app-${count++}`;
  const { digest } = registry.putImage(name, "v1");
  return { name, digest, tagged: `${host}/${name}:v1`, pinned: `${host}/${name}:v1@${digest}` };
}

function signedImage() {
  const image = newImage();
  SIGNERS.bundle(registry, image.name, image.digest, ours.privateKey);
  return image;
}

async function expectDenial(answer: ReturnType<typeof validate>, text: string): Promise<void> {
  expect(await answer).toMatchObject({ status: 200, allowed: false, message: expect.stringContaining(text) });
}

describe.each([
  ["a legacy signature", SIGNERS.legacy, false],
  ["a bundle under a tag", SIGNERS.bundle, false],
  ["a bundle in the referrers API", SIGNERS.bundle, true],
])("%s", (_, sign, hasReferrersApi) => {
  beforeEach(() => void Object.assign(registry, { hasReferrersApi }));

  test("by any of the keys admits the image, and the tag is pinned", async () => {
    const { name, digest, tagged, pinned } = newImage();
    sign(registry, name, digest, ours.privateKey);
    const answer = await call(undefined, requestFor(podOf(tagged)), { keys: [theirs.pem + ours.pem] });
    expect(answer).toMatchObject({ allowed: true, object: podOf(pinned) });
  });

  test("by another key is denied", async () => {
    const { name, digest, pinned } = newImage();
    sign(registry, name, digest, theirs.privateKey);
    await expectDenial(validate(pinned), "but it is signed by a key that is not trusted");
  });

  test("of another image is denied", async () => {
    const { name, digest, pinned } = newImage();
    sign(registry, name, digest, ours.privateKey, DIGEST);
    await expectDenial(validate(pinned), `but its signature is for another image, ${DIGEST}`);
  });

  test("must be on the index of a multi-platform image", async () => {
    const { name, digest } = newImage();
    const index = registry.putManifest(name, { manifests: [{ digest, size: 1 }] }, "all", OCI_INDEX);
    const request = requestFor(podOf(`${host}/${name}:all`));
    sign(registry, name, digest, ours.privateKey);
    await expectDenial(call(undefined, request), "but it has no signature");
    sign(registry, name, index.digest, ours.privateKey);
    expect((await call(undefined, request)).object).toEqual(podOf(`${host}/${name}:all@${index.digest}`));
  });
});

describe("what is stored beside an image", () => {
  test("an attestation by the trusted key is no signature", async () => {
    const { name, digest, pinned } = newImage();
    attachBundle(registry, name, digest, bundleOf(envelopeFor(digest, ours.privateKey, "https://spdx.dev/Document")));
    await expectDenial(validate(pinned), "but it has no signature");
  });

  test("a bundle by a key needs no trusted root for its log entry", async () => {
    const { name, digest, pinned } = newImage();
    const { tlogEntries } = (await sigstore.signKeyless(digest, { issuer: "a", subject: "https://b" }))
      .verificationMaterial;
    const material = { publicKey: { hint: "a" }, tlogEntries };
    attachBundle(registry, name, digest, bundleOf(envelopeFor(digest, ours.privateKey), material));
    expect((await validate(pinned)).allowed).toBe(true);
  });

  test.each([
    ["{", "its signature is malformed"],
    ["null", "its signature is malformed"],
    ["x".repeat(300_000), "has more than 262144 bytes"],
  ])("rubbish is a denial and no failure, and does not hide a good signature (%#)", async (rubbish, problem) => {
    const { name, digest, pinned } = newImage();
    attachBundle(registry, name, digest, rubbish);
    await expectDenial(validate(pinned), problem);
    SIGNERS.legacy(registry, name, digest, ours.privateKey);
    expect((await validate(pinned)).allowed).toBe(true);
  });

  test("only the last 50 signatures are read", async () => {
    const { name, digest, pinned } = signedImage();
    for (let more = 0; more < 50; more++) SIGNERS.bundle(registry, name, digest, theirs.privateKey);
    await expectDenial(validate(pinned), "only its last 50 signatures were read");
    expect(registry.requests.filter(({ url }) => url.includes("/blobs/"))).toHaveLength(50);
  });
});

describe("a keyless bundle", () => {
  const signer = { issuer: "https://issuer.example", subject: "https://ci.example/team/app" };
  const keyless = (identity = {}, trustedRoot: unknown = sigstore.trustedRoot) => ({
    keys: [],
    identities: [{ ...signer, ...identity }],
    trustedRoot,
  });
  async function imageWith(bundleFor = (digest: string): Promise<object> => sigstore.signKeyless(digest, signer)) {
    const { name, digest, pinned } = newImage();
    attachBundle(registry, name, digest, await bundleFor(digest));
    return pinned;
  }

  test("is admitted with the root as a map, as text or as a file", async () => {
    const [pinned, text, file] = [await imageWith(), JSON.stringify(sigstore.trustedRoot), join(folder.path, "root")];
    writeFileSync(file, `\ufeff${text}\r\n`);
    for (const params of [keyless(), keyless({}, text), keyless({ subject: "https://ci.example/team/*" }, file)]) {
      expect(await validate(pinned, params)).toMatchObject({ status: 200, allowed: true });
    }
  });

  test("is admitted after its certificate has expired", async () => {
    vi.setSystemTime(Date.now() - 86_400_000);
    const past = await makeSigstore();
    const pinned = await imageWith((digest) => past.signKeyless(digest, signer)).finally(vi.useRealTimers);
    expect(await validate(pinned, keyless({}, past.trustedRoot))).toMatchObject({ status: 200, allowed: true });
  });

  test.each([{ subject: "team/ap" }, { subject: "https://ci.example/team/ap." }, { issuer: "https://issuer.exampl" }])(
    "is denied for the identity %o",
    async (identity) => {
      const who = `it is signed by "${signer.subject}" of "${signer.issuer}", who is not trusted`;
      await expectDenial(validate(await imageWith(), keyless(identity)), who);
    },
  );

  test("is denied if it is from another Sigstore, was never logged, or is for another image", async () => {
    const other = await makeSigstore();
    await expectDenial(validate(await imageWith(), keyless({}, other.trustedRoot)), "does not verify against");
    const unlogged = await imageWith(async (digest) => {
      const bundle = await sigstore.signKeyless(digest, signer);
      return { ...bundle, verificationMaterial: { ...bundle.verificationMaterial, tlogEntries: [] } };
    });
    await expectDenial(validate(unlogged, keyless()), "does not verify against");
    await expectDenial(validate(await imageWith(() => sigstore.signKeyless(DIGEST, signer)), keyless()), DIGEST);
    await expectDenial(validate(await imageWith()), "its signature is keyless, and no identity is trusted");
  });

  test("a root with no start date is refused", async () => {
    const root = JSON.stringify(sigstore.trustedRoot).replace(/"start":"[^"]*"/, "");
    const message = expect.stringContaining("but certificateAuthorities.0.validFor.start is missing");
    expect(await validate("a", keyless({}, root))).toMatchObject({ status: 400, message });
  });
});

describe("the images of a pod", () => {
  const everywhere = (image: string) =>
    pod({
      initContainers: [{ name: "init", image }],
      containers: [{ name: "web", image }],
      ephemeralContainers: [{ name: "debug", image }],
      volumes: [{ name: "data", image: { reference: image } }],
    });

  test("init and ephemeral containers and image volumes are pinned and verified", async () => {
    const { tagged, pinned } = signedImage();
    const answer = await call(undefined, requestFor(workload("CronJob", everywhere(tagged))));
    expect(answer).toMatchObject({ allowed: true, object: workload("CronJob", everywhere(pinned)) });
    const { message } = await call(undefined, requestFor(everywhere(newImage().tagged)));
    expect(message?.match(/spec\.\w+/g)).toEqual(
      ["initContainers", "containers", "ephemeralContainers", "volumes"].map((list) => `spec.${list}`),
    );
  });

  test("an UPDATE that keeps its images needs no registry, and keeps the pin if the tag has moved", async () => {
    const { name, tagged, pinned } = newImage();
    registry.putImage(name, "v1");
    const changed = (image: string) => pod({ ...podOf(image).spec, activeDeadlineSeconds: 5 });
    for (const wrap of [(one = pod()) => one, (one = pod()) => workload("Deployment", one)]) {
      for (const [sent, stored] of [
        [pinned, pinned],
        [tagged, pinned],
        [tagged, tagged],
      ]) {
        const answer = await call(undefined, requestFor(wrap(changed(sent)), { oldObject: wrap(podOf(stored)) }));
        expect(answer).toMatchObject({ allowed: true, object: wrap(changed(stored)) });
      }
    }
    expect(registry.requests).toEqual([]);
  });

  test("a stored Pod's new image must come with its digest, and the denial prints it", async () => {
    const { tagged, pinned } = signedImage();
    // The Pod is older than the policy, and already runs this tag. A new container would pull it again.
    const debug = (image: string) =>
      requestFor(pod({ ...podOf(tagged).spec, ephemeralContainers: [{ name: "debug", image }] }), {
        oldObject: podOf(tagged),
        subResource: "ephemeralcontainers",
      });
    await expectDenial(call(undefined, debug(tagged)), `write it with its digest, as ${pinned}`);
    await expectDenial(call(undefined, requestFor(podOf(tagged), { oldObject: podOf("a") })), pinned);
    expect((await call(undefined, debug(pinned))).allowed).toBe(true);
  });

  test("the template of a ReplicaSet that a Deployment owns is not resolved", async () => {
    await call("mutate", requestFor(workload("ReplicaSet", podOf(newImage().tagged), OWNED)));
    expect(registry.requests).toEqual([]);
  });

  test("a tag that does not exist, and a repository that refuses us, are denials", async () => {
    await expectDenial(call(undefined, requestFor(podOf(`${host}/none:v1`))), `does not have ${host}/none:v1`);
    registry.intercept = requireHeader("never", "Basic");
    await expectDenial(call(undefined, requestFor(podOf(newImage().tagged))), "(HTTP 401); see pullSecrets");
    await expectDenial(validate(newImage().pinned), "without credentials (HTTP 401); see pullSecrets");
  });
});

describe("images", () => {
  test("a registry that no pattern names is never contacted", async () => {
    const images = ["r.invalid/*", "*.r.invalid/*"];
    const answer = await call(undefined, requestFor(podOf(newImage().tagged)), { images });
    expect(answer).toMatchObject({ allowed: true, patch: undefined });
    const disguised = requestFor(podOf(`${host}/a.r.invalid/app`));
    await expectDenial(call(undefined, disguised, { images }), `no pattern in images names the registry ${host}`);
    expect(registry.requests).toEqual([]);
  });

  test.each([
    ["/team/app", "/team/app:v1", false],
    ["/team/app", "/team/app2:v1", true],
    ["/team/app:*", `/team/app@${DIGEST}`, false],
    ["/team/app:v*", "/team/app:dev", true],
    ["/team/app:v*", `/team/app:dev@${DIGEST}`, false],
    ["/*", "/team/deep/app", false],
  ])("HOST%s and the unsigned HOST%s: allowed is %s", async (pattern, image, allowed) => {
    expect(await validate(host + image, { images: [host + pattern] })).toMatchObject({ status: 200, allowed });
  });

  test("a port that cannot exist is a denial", async () => {
    await expectDenial(validate("127.0.0.1:99999/app", { images: ["127.0.0.1:*/*"] }), "is not a valid address");
  });

  test("a port with a leading zero is the same registry", async () => {
    await expectDenial(validate(newImage().pinned.replace(":", ":0")), "it has no signature");
  });
});

test.each([
  [{ images: ["acme/*"] }, 'params.images[0]: found "acme/*", expected a full name'],
  [{ images: ["nginx:*"] }, "expected a full name"],
  [{ images: ["https://r.invalid/*"] }, "expected a full name"],
  [{ images: ["r.invalid"] }, "expected a full name"],
  [{ images: [] }, "expected at least one pattern"],
  [{ keys: [] }, "params.keys: found an empty list, expected a key, unless identities has an entry"],
  [
    { keys: [ours.pem, generateKeyPairSync("ed25519").publicKey.export({ format: "pem", type: "spki" })] },
    "key number 2",
  ],
  [{ keys: ["cosign.pub"] }, "but key number 1 is not one"],
  [{ keys: [ours.privateKey.export({ format: "pem", type: "pkcs8" })] }, "but key number 1 is not one"],
  [{ identities: [{ issuer: "a", subject: "b" }] }, "trustedRoot has no value"],
  [{ identities: [{ subject: "b" }] }, "params.identities[0].issuer: found nothing"],
  [{ trustedRoot: "/nowhere" }, "the function cannot read that file (ENOENT)"],
  [{ trustedRoot: folder.path }, "that is not a file"],
  [{ plainHttp: ["http://a"] }, "expected a host"],
])("a bad setting fails the call (%#)", async (params, text) => {
  const answer = await validate("a", params);
  expect(answer).toMatchObject({ status: 400, message: expect.stringContaining(text) });
  // The start of a private key's base64 already holds a part of the secret.
  expect(answer.message).not.toContain("MIGH");
});

describe("a registry's outage", () => {
  test.each([
    [429, "is rate-limiting requests (HTTP 429)"],
    [503, "is not available (HTTP 503)"],
  ])("HTTP %i is a failure in both phases, and is not remembered", async (status, text) => {
    const { tagged, pinned } = signedImage();
    registry.intercept = (_, response) => response.writeHead(status).end();
    const failure = { status: 500, message: expect.stringContaining(`${host} ${text}`) };
    expect(await call("mutate", requestFor(podOf(tagged)))).toMatchObject(failure);
    expect(await validate(pinned)).toMatchObject(failure);
    registry.reset();
    expect((await validate(pinned)).allowed).toBe(true);
  });

  test("a slow registry is a failure before the caller's deadline, and the work goes on for a retry", async () => {
    const { pinned } = signedImage();
    const held: ServerResponse[] = [];
    registry.intercept = (_, response) => held.push(response);
    const headers = { [TIMEOUT_HEADER]: "500" };
    const answer = await policy.call(requestFor(podOf(pinned)), { params: PARAMS, headers });
    expect(answer).toMatchObject({ status: 500, message: `${host} did not answer in time` });
    await until("the first request", () => held.length);
    registry.intercept = undefined;
    held[0].writeHead(404).end();
    expect((await validate(pinned)).allowed).toBe(true);
    expect(registry.requests.filter(({ url }) => url.includes("/referrers/"))).toHaveLength(1);
  });

  test("does not hide the denial of another image", async () => {
    const down = `127.0.0.1:${await freePort()}`;
    const params = { images: ["127.0.0.1:*/*"], plainHttp: [host, down] };
    const failure = { status: 500, message: expect.stringContaining("cannot be reached (ECONNREFUSED)") };
    expect(await validate(`${down}/a@${DIGEST}`, params)).toMatchObject(failure);
    const request = requestFor(podOf(`${down}/a@${DIGEST}`, newImage().pinned));
    await expectDenial(call("validate", request, params), "it has no signature");
  });
});

describe("the cache", () => {
  test("a hundred Pods at once cause one verification, and later ones cause none", async () => {
    const { pinned } = signedImage();
    const answers = await Promise.all(Array.from({ length: 100 }, () => call(undefined, requestFor(podOf(pinned)))));
    expect(answers.filter(({ allowed }) => allowed)).toHaveLength(100);
    await validate(pinned);
    const kinds = registry.requests.map(({ url }) => url.split("/").at(-2));
    expect(kinds).toEqual(["referrers", "manifests", "manifests", "blobs"]);
  });

  test("holds only for the settings that verified the digest", async () => {
    const { pinned } = signedImage();
    expect((await validate(pinned)).allowed).toBe(true);
    expect((await validate(pinned, { keys: [theirs.pem] })).allowed).toBe(false);
  });

  test("does not hold a tag", async () => {
    const { name, tagged } = signedImage();
    expect((await call(undefined, requestFor(podOf(tagged)))).allowed).toBe(true);
    registry.putImage(name, "v1");
    await expectDenial(call(undefined, requestFor(podOf(tagged))), "it has no signature");
  });

  test("drops what was used least recently, and what is too old", async () => {
    const runs: string[] = [];
    const use = (work: SharedWork<number>, key: string) => work.run(key, async () => runs.push(key));
    const small = new SharedWork<number>({ keeps: () => true, maxEntries: 2, milliseconds: 60_000 });
    for (const key of "abacab") await use(small, key);
    const brief = new SharedWork<number>({ keeps: () => true, maxEntries: 2, milliseconds: 0 });
    for (const key of "xx") await use(brief, key);
    expect(runs.join("")).toBe("abcbxx");
  });
});
