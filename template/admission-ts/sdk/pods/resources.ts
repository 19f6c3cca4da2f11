import type { Container } from "./containers.ts";
import { Quantity } from "./quantity.ts";

/** A container, or a pod's spec. */
type Consumer = Pick<Container, "resources">;

/**
 * What a container, or a pod's spec, asks of one resource. A value that is absent or no quantity is undefined.
 *
 * @example
 * const { request, limit } = resourceOf(container, "memory");
 */
export function resourceOf({ resources }: Consumer, name: string): Record<"request" | "limit", Quantity | undefined> {
  return { request: Quantity.parse(resources?.requests?.[name]), limit: Quantity.parse(resources?.limits?.[name]) };
}

/**
 * Sets a request or a limit. An equal amount is left as it is spelt, since the API server respells 0.5Gi as 512Mi.
 *
 * @example
 * setResource(container, "limits", "memory", settings.memory);
 */
export function setResource(consumer: Consumer, list: "requests" | "limits", name: string, amount: Quantity | string) {
  const amounts = ((consumer.resources ??= {})[list] ??= {});
  if (!Quantity.parse(amounts[name])?.equals(Quantity.parse(String(amount)))) amounts[name] = String(amount);
}
