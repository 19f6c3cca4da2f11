// The Pod Security Standards, as of Kubernetes 1.37. Each violation has the id that Kubernetes gives its check.
import { validatePods, violation } from "faas-admit";
import * as z from "zod";
import { BASELINE } from "./baseline.ts";
import { RESTRICTED } from "./restricted.ts";
import { subjectOf } from "./subject.ts";

const LEVELS = { baseline: Object.entries(BASELINE), restricted: RESTRICTED };

const settings = z.object({ level: z.enum(["baseline", "restricted"]).default("baseline") });

export default validatePods({ settings }, (review) => {
  const subject = subjectOf(review);
  const violations = [];
  for (const [check, find] of LEVELS[review.settings.level]) {
    for (const finding of find(subject)) violations.push(violation({ ...finding, check }));
  }
  return violations;
});
