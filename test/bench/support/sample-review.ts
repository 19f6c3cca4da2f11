import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { ROOT } from "../../support/paths.ts";
import { type Fields, requestFor, reviewOf } from "../../support/reviews.ts";

const samplePod = (name: string) => readFileSync(join(ROOT, `deployment/samples/pod-${name}.yaml`), "utf8");

/** A review of a sample Pod, with `fields` added to the Pod and `overrides` to the request. */
export function sampleReview(sample: string, fields: Fields = {}, overrides: Fields = {}): Buffer {
  return Buffer.from(JSON.stringify(reviewOf(requestFor({ ...parse(samplePod(sample)), ...fields }, overrides))));
}
