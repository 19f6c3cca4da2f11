import { validatePods, violation } from "faas-admit";
import * as z from "zod";

const account = z.string().regex(/^([a-z0-9-]+\/)?[a-z0-9.-]+$/, "expected a ServiceAccount as NAME or NAMESPACE/NAME");

const settings = z.object({
  allowedAccounts: z
    .array(account)
    .default([])
    .describe("ServiceAccounts whose Pods may have a token, as `NAME` or `NAMESPACE/NAME`"),
});

const options = { summary: "Denies a Pod that gets an API token.", checks: ["automount", "projectedToken"], settings };

export default validatePods(options, ({ spec, namespace, pathTo, settings: { allowedAccounts } }) => {
  const account = spec.serviceAccountName || spec.serviceAccount || "default";
  if (allowedAccounts.includes(account) || allowedAccounts.includes(`${namespace}/${account}`)) return;

  const found = spec.automountServiceAccountToken;
  const violations = [];
  if (found !== false) {
    const field = pathTo("spec.automountServiceAccountToken");
    violations.push(violation({ field, found, fix: "set it to false", check: "automount" }));
  }
  for (const [index, { name, projected }] of (spec.volumes ?? []).entries()) {
    // The API server adds this volume by itself, so the field above is what the user must change.
    if (found !== false && name?.startsWith("kube-api-access-")) continue;
    if (!projected?.sources?.some((source) => source.serviceAccountToken)) continue;
    const fix = "remove the serviceAccountToken from this volume";
    violations.push(violation({ field: pathTo(`spec.volumes[${index}]`), found: name, fix, check: "projectedToken" }));
  }
  return violations;
});
