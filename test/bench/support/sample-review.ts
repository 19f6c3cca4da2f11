import { parse } from "yaml";
import { type Fields, requestFor, reviewOf } from "../../support/reviews.ts";
import { samplePod } from "./capture.ts";

/** A review of a sample Pod, with `fields` added to the Pod and `overrides` to the request. */
export function sampleReview(sample: string, fields: Fields = {}, overrides: Fields = {}): Buffer {
  return Buffer.from(JSON.stringify(reviewOf(requestFor({ ...parse(samplePod(sample)), ...fields }, overrides))));
}
