// One wording for violations. The value that the user wrote is shortened and made printable.
import { describeValue } from "../../protocol/text.ts";
import type { Violation } from "../../protocol/violation.ts";
import type { PodContainer } from "./containers.ts";

interface ViolationParts {
  /** The field's path in the object, or in `container` if that is given. */
  field: string;
  container?: PodContainer;
  /** Shown in brackets after the field, such as `volume "cache"`. A container is named there by itself. */
  about?: string;
  found: unknown;
  fix: string;
  /** An id for this rule, where a policy has several. */
  check?: string;
}

/**
 * A violation whose message gives the field, the value found and the fix.
 *
 * @example
 * violation({ container, field: "image", found: container.image, fix: "pin it to a version" });
 * // spec.containers[0].image (container "web"): found "nginx", pin it to a version
 */
export function violation({ field, container, about, found, fix, check }: ViolationParts): Violation {
  if (!container) return { message: fault(about ? `${field} (${about})` : field, found, fix), field, check };
  const message = fault(fieldOf(container, field), found, fix);
  return { message, field: `${container.fieldPath}.${field}`, container: container.name, check };
}

/**
 * Only the message of a {@link violation}, as a string.
 *
 * @example
 * fault("spec.hostPID", true, "remove it"); // spec.hostPID: found true, remove it
 */
export function fault(field: string, found: unknown, fix: string): string {
  return `${field}: found ${describeValue(found ?? undefined)}, ${fix}`;
}

/**
 * A container's field, as a message names it.
 *
 * @example
 * fieldOf(container, "image"); // spec.containers[0].image (container "web")
 */
export function fieldOf({ fieldPath, name }: PodContainer, field: string): string {
  return `${fieldPath}.${field} (container ${describeValue(name)})`;
}
