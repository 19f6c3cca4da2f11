import { isOwnedWorkload, validateAny, violation } from "faas-admit";
import * as z from "zod";

const settings = z.object({
  words: z
    .array(z.string().trim().toLowerCase().min(1, "expected a word"))
    .min(1, "expected at least one word")
    .describe("Words that must not appear anywhere in a name. `stack.yaml` sets `offensive`"),
});

const summary = "Denies a name that contains a forbidden word.";

export default validateAny({ summary, settings }, ({ object, oldObject, request, settings, warn }) => {
  const violations = (["name", "generateName"] as const).flatMap((field) => {
    const name = object.metadata[field];
    // An object older than the rule cannot be renamed, so it keeps its name.
    if (!name || name === oldObject?.metadata[field]) return [];
    const words = settings.words.filter((word) => name.toLowerCase().includes(word));
    const fix = `choose one without "${words.join('" or "')}"`;
    return words.length > 0 ? violation({ field: `metadata.${field}`, found: name, fix }) : [];
  });

  // Nobody would see the denial of a controller's request. The workload's Pods are named after it, and they are checked too.
  if (!isOwnedWorkload(request)) return violations;
  for (const { message } of violations) warn(message);
});
