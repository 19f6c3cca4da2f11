// Pins images to their digests, and denies those that no trusted key or identity has signed.
import {
  type ImageUse,
  imagesOf,
  isOwnedWorkload,
  mutatePods,
  type PodReview,
  type Violation,
  validatePods,
  violation,
} from "faas-admit";
import { imageOf, namesRegistry, patternsFor } from "./patterns.ts";
import { settings } from "./settings.ts";
import { settleAll } from "./settle.ts";
import { type Access, resolveTag, verifyDigest } from "./verifier.ts";

const options = {
  summary: "Pins images to their digests, and denies those that no trusted key or identity has signed.",
  checks: [
    "unsigned",
    "untrusted-signer",
    "wrong-digest",
    "invalid-signature",
    "unpinned",
    "not-found",
    "unauthorized",
    "invalid-image",
  ],
  settings,
  lookups: [{ kind: "Secret", setting: "pullSecrets" }],
  needsBothPhases: true,
} as const;

const pin = mutatePods(options, async (review) => {
  // Its template cannot be edited. Its Pods are pinned instead.
  if (isOwnedWorkload(review.request)) return;
  const storedAt = storedImages(review);
  const { errors } = await settleAll(imagesOf(review), (use) => pinImage(use, storedAt(use), review));
  if (errors.length > 0) throw errors[0];
});

/** An image that cannot be pinned is left as it is. The validator says why. */
async function pinImage({ found = "", setImage }: ImageUse, stored: string[], access: Access): Promise<void> {
  const image = imageOf(found);
  if (!image || image.digest || stored.includes(found)) return;
  if (!namesRegistry(image, patternsFor(image, access.settings.images))) return;
  // Applying the same manifest again must not follow a tag that has moved.
  const pinned = stored.find((one) => one.startsWith(`${found}@`));
  if (pinned) return setImage(pinned);
  const digest = await resolveTag(image, access);
  if (typeof digest === "string") setImage(`${found}@${digest}`);
}

const verify = validatePods(options, async (review) => {
  const storedAt = storedImages(review);
  const changed = imagesOf(review).filter((use) => use.found !== undefined && !storedAt(use).includes(use.found));
  const { values, errors } = await settleAll(changed, (use) => checkImage(use, review));
  // A route may ignore a failure, so one registry's outage must not hide a denial of another image.
  if (errors.length > 0 && !values.some(Boolean)) throw errors[0];
  return values;
});

async function checkImage(use: ImageUse, access: Access): Promise<Violation | undefined> {
  const deny = (check: string, fix: string) => violation({ ...use, check, fix });
  const image = imageOf(use.found);
  if (!image) return deny("invalid-image", "write an image as REGISTRY/PATH:TAG, with the path in lower case");
  const patterns = patternsFor(image, access.settings.images);
  if (patterns.length === 0) return undefined;
  if (!namesRegistry(image, patterns)) {
    return deny("invalid-image", `which must be signed, but no pattern in images names the registry ${image.registry}`);
  }

  const digest = image.digest ?? (await resolveTag(image, access));
  if (typeof digest !== "string") return deny(digest.check, `but ${digest.problem}`);
  const rejection = await verifyDigest(image, digest, access);
  if (rejection) return deny(rejection.check, `but ${rejection.problem}`);
  return image.digest ? undefined : deny("unpinned", `write it with its digest, as ${use.found}@${digest}`);
}

/** What the stored pod has in the same place: in the container of that name, or in any of its image volumes. */
function storedImages({ oldPod }: Pick<PodReview, "oldPod">): (use: ImageUse) => string[] {
  const stored = oldPod ? imagesOf(oldPod) : [];
  return ({ container }) =>
    stored.filter((old) => old.container?.name === container?.name).flatMap(({ found }) => found ?? []);
}

export default [pin, verify];
