// One wording for denials, in which the user's text stays short and printable.
import { describeValue } from "../../protocol/text.ts";
import type { PodContainer } from "./containers.ts";

/**
 * A reason that gives the field, the value found and the fix.
 *
 * @example
 * fault("spec.hostPID", true, "remove it"); // spec.hostPID: found true, remove it
 */
export function fault(field: string, found: unknown, fix: string): string {
  return `${field}: found ${describeValue(found ?? undefined)}, ${fix}`;
}

/**
 * A container's field, as a reason names it.
 *
 * @example
 * fieldOf(container, "image"); // spec.containers[0].image (container "web")
 */
export function fieldOf({ fieldPath, name }: PodContainer, field: string): string {
  return `${fieldPath}.${field} (container ${describeValue(name)})`;
}
