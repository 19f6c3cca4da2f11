// Each violation has the id that Kubernetes gives its check.
import { validatePods, violation } from "faas-admit";
import * as z from "zod";
import { CHECK_IDS, checksOf, LATEST } from "./levels.ts";
import { subjectOf } from "./subject.ts";

const settings = z.object({
  level: z.enum(["baseline", "restricted"]).default("baseline").describe("The standard to enforce"),
  version: z
    .string()
    .regex(/^(latest|v1\.(0|[1-9]\d*))$/, "expected latest, or a version such as v1.34")
    .transform((text) => (text === "latest" ? LATEST : Math.min(Number(text.slice("v1.".length)), LATEST)))
    .prefault("latest")
    .describe(`The version of the standard, as in Kubernetes' \`enforce-version\`. \`latest\` is \`v1.${LATEST}\``),
});

const options = { summary: "Denies what the Pod Security Standards forbid.", checks: CHECK_IDS, settings };

export default validatePods(options, (review) => {
  const { level, version } = review.settings;
  const subject = subjectOf(review, version);
  const violations = [];
  for (const [check, find] of checksOf(level, version)) {
    for (const finding of find(subject)) violations.push(violation({ ...finding, check }));
  }
  return violations;
});
