// Pins images to their digests, and denies those that no trusted key or identity has signed.
import { isOwnedWorkload, mutatePods, type Violation, validatePods, violation } from "faas-admit";
import { imageOf, namesRegistry, patternsFor } from "./patterns.ts";
import { settings } from "./settings.ts";
import { settleAll } from "./settle.ts";
import { type ImageUse, imageUses, storedImages } from "./uses.ts";
import { type Access, resolveTag, verifyDigest } from "./verifier.ts";

const options = { settings, lookups: [{ kind: "Secret", setting: "pullSecrets" }], needsBothPhases: true } as const;

const pin = mutatePods(options, async (review) => {
  // Its template cannot be edited. Its Pods are pinned instead.
  if (isOwnedWorkload(review.request)) return;
  const stored = storedImages(review.oldPod);
  const { errors } = await settleAll(imageUses(review), (use) => pinImage(use, stored.get(use.id), review));
  if (errors.length > 0) throw errors[0];
});

/** An image that cannot be pinned is left as it is. The validator says why. */
async function pinImage({ found, replace }: ImageUse, stored: string | undefined, access: Access): Promise<void> {
  const image = imageOf(found);
  if (!image || image.digest || found === stored) return;
  if (!namesRegistry(image, patternsFor(image, access.settings.images))) return;
  // Applying the same manifest again must not follow a tag that has moved.
  if (stored?.startsWith(`${found}@`)) return replace(stored);
  const digest = await resolveTag(image, access);
  if (typeof digest === "string") replace(`${found}@${digest}`);
}

const verify = validatePods(options, async (review) => {
  const stored = storedImages(review.oldPod);
  const changed = imageUses(review).filter(({ id, found }) => found !== stored.get(id));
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

export default [pin, verify];
