// The requests and limits that a Pod will have once the API server has filled in its defaults. A template gets none.
import { type PodContainer, type PodSpec, Quantity } from "faas-admit";

export type List = "requests" | "limits";

/** A missing request is the limit. */
export function amountOf({ resources }: PodContainer, list: List, name: string): Quantity | undefined {
  return Quantity.parse(resources?.[list]?.[name] ?? resources?.limits?.[name]);
}

/** What the containers share through the Pod's own `resources`. */
export function podAmountOf(spec: PodSpec, containers: PodContainer[], list: List, name: string): Quantity | undefined {
  const { requests, limits } = spec.resources ?? {};
  const stated = Quantity.parse(spec.resources?.[list]?.[name]);
  const isDefaulted = (name === "cpu" || name === "memory") && Object.keys({ ...requests, ...limits }).length > 0;
  if (stated || !isDefaulted) return stated;

  const has = (container: PodContainer) => amountOf(container, list, name) !== undefined;
  if (list === "requests")
    return containers.some(has) ? totalOf(containers, list, name) : Quantity.parse(limits?.[name]);
  if (!containers.every(has)) return undefined;
  return totalOf(containers, list, name)?.atLeast(podAmountOf(spec, containers, "requests", name));
}

/** The most that runs at one time. An init container runs beside only the sidecars that started before it. */
function totalOf(containers: PodContainer[], list: List, name: string): Quantity | undefined {
  let [running, peak] = [0n, 0n];
  for (const container of containers) {
    const total = running + (amountOf(container, list, name)?.nanos ?? 0n);
    if (total > peak) peak = total;
    if (container.role !== "init") running = total;
  }
  // The API server rounds each amount up to a thousandth.
  const thousandths = (peak + 999_999n) / 1_000_000n;
  return Quantity.parse(thousandths % 1000n === 0n ? thousandths / 1000n : `${thousandths}m`);
}
