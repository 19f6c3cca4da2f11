import { isSystemObject, isSystemUser, validateAny, violation } from "faas-admit";
import * as z from "zod";

const settings = z.object({
  namespaces: z
    .array(z.string().regex(/^[a-z0-9-]+$/, "expected the name of a namespace"))
    .default(["default"])
    .describe("The namespaces in which nothing may be created"),
});

const summary = "Denies anything new in these namespaces.";

/** A request for one of these can name a forbidden namespace, but it adds nothing to it. */
const IGNORED_KINDS = ["Namespace", "Event", "LocalSubjectAccessReview"];

export default validateAny(
  { summary, settings, operations: ["CREATE"] },
  ({ kind, name, namespace, user, settings }) => {
    if (!settings.namespaces.includes(namespace) || IGNORED_KINDS.includes(kind)) return;
    // Kubernetes' controllers may still replace the Pods of a workload that is older than the rule.
    if (isSystemUser(user) || isSystemObject({ kind, name, namespace })) return;
    return violation({ field: "metadata.namespace", found: namespace, fix: "use another namespace" });
  },
);
