// Denies an object whose name or generateName contains a forbidden word, in any case.
import { fault, isOwnedWorkload, validateAny } from "faas-admit";
import * as z from "zod";

const settings = z.object({
  words: z.array(z.string().trim().toLowerCase().min(1, "expected a word")).min(1, "expected at least one word"),
});

export default validateAny({ settings }, ({ object, oldObject, request, settings, warn }) => {
  const reasons = (["name", "generateName"] as const).flatMap((field) => {
    const name = object.metadata[field];
    // An object older than the rule cannot be renamed, so it keeps its name.
    if (!name || name === oldObject?.metadata[field]) return [];
    const words = settings.words.filter((word) => name.toLowerCase().includes(word));
    return words.length > 0 ? fault(`metadata.${field}`, name, `choose one without "${words.join('" or "')}"`) : [];
  });

  // Nobody would see a controller's denial. Its Pods are named after it, and they are judged.
  if (!isOwnedWorkload(request)) return reasons;
  for (const reason of reasons) warn(reason);
});
