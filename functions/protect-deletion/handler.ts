import { isSystemUser, labelKeySchema, validateAny, violation } from "faas-admit";
import * as z from "zod";

const settings = z.object({
  label: labelKeySchema.default("faas-admit/protected").describe("The label that protects an object, with any value"),
});

const summary = "Denies deleting an object that has the label.";

/** Kubernetes copies a Service's labels to these, and must be able to replace them. */
const COPIES_LABELS = ["Endpoints", "EndpointSlice"];

export default validateAny(
  { summary, settings, operations: ["DELETE"] },
  ({ object, kind, user, settings: { label }, warn }) => {
    const { labels = {}, name, deletionTimestamp } = object.metadata;
    // Its deletion was admitted earlier, and this request only completes it.
    if (deletionTimestamp || (COPIES_LABELS.includes(kind) && isSystemUser(user))) return;
    if (Object.hasOwn(labels, label)) {
      // The name is in the message, because a request to delete a collection or a Namespace does not have it.
      const place = { field: `metadata.labels["${label}"]`, about: `${kind} ${JSON.stringify(name)}` };
      return violation({ ...place, found: labels[label], fix: "remove this label before you delete the object" });
    }
    if (kind === "Namespace") {
      warn(
        `if this namespace holds an object with the label ${label}, it stays Terminating until you remove that label`,
      );
    }
  },
);
