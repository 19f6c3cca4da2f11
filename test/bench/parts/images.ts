// What a review costs once verify-images has the digest in its cache, beside allowed-images.
import type { Operation } from "rfc6902";
import { startRegistry } from "../../support/registry/mock-registry.ts";
import { makeKey, SIGNERS } from "../../support/registry/signing.ts";
import { type Effort, scaled } from "../support/effort.ts";
import type { Target } from "../support/targets.ts";
import { awaitVerdicts } from "../support/verdicts.ts";
import type { Workbench } from "../support/workbench.ts";
import { startPack } from "../systems/faas-admit.ts";
import { compare, printCosts, REVIEWS_PER_TURN, ratioOf, WARM_UP_TURNS } from "./growth.ts";

export async function cachedVerification(bench: Workbench, captured: Buffer, effort: Effort): Promise<Target[]> {
  const [registry, key] = [await startRegistry(), makeKey()];
  const { host } = registry;
  const { digest } = registry.putImage("web", "v1");
  SIGNERS.bundle(registry, "web", digest, key.privateKey);
  const review = JSON.parse(captured.toString());
  for (const container of review.request.object.spec.containers) container.image = `${host}/web:v1@${digest}`;
  const body = Buffer.from(JSON.stringify(review));

  const trial = async (name: string, params: object) => {
    const system = await startPack(bench, name, { validate: [{ function: name, params }] });
    const violation: Operation = { op: "replace", path: "/spec/containers/0/image", value: `${host}/unsigned` };
    await awaitVerdicts(system, body, { [name]: violation });
    return { system, load: { body, requests: scaled(REVIEWS_PER_TURN, effort), connections: 16 } };
  };
  const allowed = await trial("allowed-images", { registries: [host] });
  const verified = await trial("verify-images", { images: [`${host}/*`], keys: [key.pem], plainHttp: [host] });
  // A review that missed the cache would now fail, and stop the benchmark.
  await registry.stop();

  const of = await compare([allowed, verified], WARM_UP_TURNS, effort);
  printCosts("a pinned image", { "allowed-images": of(allowed), "verify-images, cached": of(verified) });
  const what = "CPU for a cached review by verify-images, against allowed-images";
  return [{ what, ...ratioOf(of(verified), of(allowed)), limit: 1.5 }];
}
