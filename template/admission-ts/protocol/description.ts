// How a function says what its policies cover.

import { OPERATIONS, type Operation } from "./admission.ts";
import type { PolicyDescription } from "./description-schema.ts";
import { isBuiltInWorkload } from "./kinds.ts";
import { POD_CHANGING_SUBRESOURCES, SUBRESOURCE_KINDS } from "./subresources.ts";

/** A GET of this path runs no handler in any function: of-watchdog answers it itself, and ignores the query. */
export const DESCRIPTION_PATH = "/_/health?describe=true";

/** The part that says which requests a policy is about. */
export type Coverage = Omit<PolicyDescription, "lookups">;

/** The facts about a request that decide whether a policy applies to it. */
export interface RequestShape {
  /** The group and the kind of the object that is sent: for `deployments/scale`, a Scale. */
  group: string;
  kind: string;
  subresource: string;
  operation: Operation;
  /** True if a route gives this kind to pod policies, although it is not a built-in workload. */
  isCustomWorkload: boolean;
}

/** Both the SDK and the proxy ask this, so they cannot disagree about what a policy covers. */
export function policyApplies(policy: Coverage, request: RequestShape): boolean {
  const { form, kinds, subresources } = policy;
  const { subresource, operation } = request;
  if (!operationsOf(policy).includes(operation)) return false;
  if (kinds && !kinds.some(({ group, kind }) => kind === request.kind && group === request.group)) return false;
  if (form === "request") return true;
  const isWorkload = isBuiltInWorkload(request);
  const changesPodSpec = isWorkload && POD_CHANGING_SUBRESOURCES.includes(subresource);
  if (form === "pods") return subresource === "" ? isWorkload || request.isCustomWorkload : changesPodSpec;
  if (subresource === "" || changesPodSpec || operation === "CONNECT") return true;
  return (subresources?.includes(subresource) ?? false) || (kinds !== undefined && isSentToSubresource(request));
}

const WRITES: readonly Operation[] = ["CREATE", "UPDATE"];

function operationsOf({ phase, form, operations }: Coverage): readonly Operation[] {
  return operations ?? (form === "request" && phase === "validate" ? OPERATIONS : WRITES);
}

function isSentToSubresource({ group, kind }: RequestShape): boolean {
  return SUBRESOURCE_KINDS.some((known) => known.kind === kind && known.group === group);
}
