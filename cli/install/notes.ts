import { note } from "../terminal/output.ts";
import { convertedIn } from "./converted-definitions.ts";
import type { Plan } from "./plan.ts";

/** Says where the installation does less than the user may expect. */
export function noteLimits(plan: Plan): void {
  const { table, isStatic, certificate } = plan;
  for (const { kind, source } of certificate.from === "proxy" ? table.conversions : []) {
    if (convertedIn(plan).some((definition) => definition.kind.toLowerCase() === kind)) continue;
    note(`${source}: with no --crd for this kind, the proxy has no permission to put its CA in the CRD`);
  }
  for (const { kinds, source } of isStatic ? [...table.routes.mutate, ...table.routes.validate] : []) {
    if (!kinds?.some(({ kind }) => kind === "*")) continue;
    note(`${source}: with --static, "*" covers the built-in kinds and those of --crd, and no other custom kind`);
  }
  if (plan.hostNetwork && !plan.createNamespace) {
    note(`--host-network: the namespace ${plan.namespace} must admit privileged Pods; see docs/platforms.md`);
  }
  if (plan.hostNetwork && plan.apiServerCidrs) {
    note("--network-policies: most network plugins do not apply a NetworkPolicy to a Pod on the host's network");
  }
}
