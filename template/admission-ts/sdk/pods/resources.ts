import type { Container } from "./containers.ts";
import { Quantity } from "./quantity.ts";

/** A container, or a pod's spec. */
type Consumer = Pick<Container, "resources">;

/**
 * The request and the limit for one resource, in a container or a pod's spec. A missing or invalid value is undefined.
 *
 * @example
 * const { request, limit } = resourceOf(container, "memory");
 */
export function resourceOf({ resources }: Consumer, name: string): Record<"request" | "limit", Quantity | undefined> {
  return { request: Quantity.parse(resources?.requests?.[name]), limit: Quantity.parse(resources?.limits?.[name]) };
}

/**
 * Sets a request or a limit. If the current amount is equal, it is left unchanged, because the API server rewrites
 * 0.5Gi as 512Mi.
 *
 * @example
 * setResource(container, "limits", "memory", settings.memory);
 */
export function setResource(consumer: Consumer, list: "requests" | "limits", name: string, amount: Quantity | string) {
  const amounts = ((consumer.resources ??= {})[list] ??= {});
  if (!Quantity.parse(amounts[name])?.equals(Quantity.parse(String(amount)))) amounts[name] = String(amount);
}
