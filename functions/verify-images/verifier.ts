// Asks registries about images. Reviews that need the same answer share one set of requests.
import { credentialsIn, type Image, RegistryClient, RegistryError, type Review } from "faas-admit";
import { checkSignature, type Rejection } from "./check-signature.ts";
import { idOf, type Settings } from "./settings.ts";
import { SharedWork, type Wait } from "./shared-work.ts";
import { MAX_SIGNATURES, type Search, signaturesOf } from "./signatures.ts";

export type Access = Pick<Review<Settings>, "settings" | "cluster" | "signal" | "log">;

/** Shared work must not end with the review that started it, so it has a limit of its own. */
const TIMEOUT_MS = 10_000;

/** A tag is never cached: a user who pushes and then deploys must get the new image. */
const tags = new SharedWork<string | Rejection>();

/** A denial is not cached either, so an image is admitted as soon as it is signed. */
const digests = new SharedWork<Rejection | undefined>({
  keeps: (rejection) => rejection === undefined,
  maxEntries: 10_000,
  milliseconds: 3_600_000,
});

/** The digest that the image's tag has now. */
export function resolveTag(image: Image, access: Access): Promise<string | Rejection> {
  const key = `${idOf(access.settings)} ${image.repository}:${image.tag}`;
  const resolve = () =>
    clientFor(image, access)
      .then((client) => client.digest())
      .catch(rejectionOf);
  return tags.run(key, resolve, untilDeadline(image, access));
}

/** Gives nothing if the digest has a trusted signature. Throws if the registry cannot say. */
export function verifyDigest(image: Image, digest: string, access: Access): Promise<Rejection | undefined> {
  const key = `${idOf(access.settings)} ${image.repository}@${digest}`;
  const verify = () =>
    clientFor(image, access).then((client) => findSignature(client, digest, access.settings), rejectionOf);
  return digests.run(key, verify, untilDeadline(image, access));
}

/** The work goes on after the review has given up, so a retry may find the result in the cache. */
function untilDeadline<Result>({ registry }: Image, access: Access): Wait<Result> {
  return (join) =>
    new Promise((resolve, reject) => {
      const { signal } = access;
      const giveUp = () => reject(new RegistryError("unavailable", `${registry} did not answer in time`));
      if (signal.aborted) return giveUp();
      signal.addEventListener("abort", giveUp);
      join()
        .then(resolve, reject)
        .finally(() => signal.removeEventListener("abort", giveUp));
    });
}

async function clientFor(image: Image, { settings, cluster, log }: Access): Promise<RegistryClient> {
  const reading = settings.pullSecrets.map(async (name) => {
    const secret = await cluster.get("Secret", name);
    // Like the kubelet, go on without it: a public image needs none.
    if (!secret) log("a Secret in pullSecrets does not exist", { secret: name });
    return secret ? credentialsIn(secret) : [];
  });
  const credentials = (await Promise.all(reading)).flat();
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  return new RegistryClient(image, { signal, credentials, plainHttp: settings.plainHttp });
}

async function findSignature(client: RegistryClient, digest: string, settings: Settings) {
  const search: Search = { errors: [], isCutShort: false };
  const rejections: Rejection[] = [];
  for await (const signature of signaturesOf(client, digest, search)) {
    const finding = checkSignature(signature, digest, settings);
    if (finding === "verified") return undefined;
    if (finding !== "other") rejections.push(finding);
  }
  rejections.push(...search.errors.map(rejectionOf));
  const [first = UNSIGNED] = rejections;
  const problems = [...new Set([first, ...rejections].map(({ problem }) => problem))].slice(0, 3);
  if (search.isCutShort) problems.push(`only its last ${MAX_SIGNATURES} signatures were read`);
  return { check: first.check, problem: problems.join(", and ") };
}

const UNSIGNED: Rejection = { check: "unsigned", problem: "it has no signature" };

/** Only an outage is a failure. A route may ignore failures, so nothing that a Pod's author can cause may be one. */
function rejectionOf(error: unknown): Rejection {
  if (!(error instanceof RegistryError) || error.reason === "unavailable") throw error;
  if (error.reason === "unauthorized") return { check: "unauthorized", problem: `${error.message}; see pullSecrets` };
  return { check: error.reason === "invalid" ? "invalid-signature" : "not-found", problem: error.message };
}
