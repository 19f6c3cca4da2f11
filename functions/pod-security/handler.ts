// The Pod Security Standards, as of Kubernetes 1.37.
import { validatePods } from "faas-admit";
import * as z from "zod";
import { APP_ARMOR_ANNOTATION, BASELINE } from "./baseline.ts";
import { RESTRICTED } from "./restricted.ts";
import { subjectOf } from "./subject.ts";

const LEVELS = { baseline: BASELINE, restricted: RESTRICTED };

const settings = z.object({ level: z.enum(["baseline", "restricted"]).default("baseline") });

export default validatePods(
  { settings, reads: { annotations: (key) => key.startsWith(APP_ARMOR_ANNOTATION) } },
  (review) => {
    const subject = subjectOf(review);
    return Object.values(LEVELS[review.settings.level]).flatMap((check) => [...check(subject)]);
  },
);
