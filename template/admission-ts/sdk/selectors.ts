import type { V1LabelSelector } from "@kubernetes/client-node";
import { type LabelSelector, selects } from "../protocol/label-selector.ts";
import { hasShape, type Wire } from "./wire.ts";

/**
 * Whether a label selector matches these labels. As in Kubernetes, `{}` matches everything and null matches nothing.
 *
 * @example
 * const budgets = all.filter(({ spec }) => matchesSelector(spec?.selector, labels));
 */
export function matchesSelector(
  selector: Wire<V1LabelSelector> | null | undefined,
  labels: Record<string, string> = {},
) {
  return hasShape<LabelSelector>(selector) && selects(selector, [undefined, labels]);
}
