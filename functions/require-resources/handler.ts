import { type PodContainer, type Quantity, quantitySchema, validatePods, violation } from "faas-admit";
import * as z from "zod";
import { amountOf, type List, podAmountOf } from "./amounts.ts";

const resourceName = z
  .string()
  .regex(
    /^(cpu|memory|ephemeral-storage|hugepages-\w+|[a-z0-9.-]+\/[\w.-]+)$/,
    "expected a resource, such as cpu or memory",
  );
const maxima = z.record(resourceName, quantitySchema).prefault({});

const settings = z.object({
  requests: z.array(resourceName).default(["cpu", "memory"]).describe("The resources that need a request"),
  limits: z.array(resourceName).default(["memory"]).describe("The resources that need a limit"),
  maxRequests: maxima.describe("A map from a resource to the highest request of one container"),
  maxLimits: maxima.describe("A map from a resource to the highest limit of one container"),
});

const options = {
  summary: "Denies a container without the named requests or limits, or above a maximum.",
  checks: ["requests", "limits", "maxRequests", "maxLimits"],
  settings,
};

/** With no limit for one of these, a container can use all that its node has. So that is above any maximum. */
const UNBOUNDED = ["cpu", "memory", "ephemeral-storage"];

const isSet = (amount: Quantity | undefined) => amount !== undefined && amount.nanos > 0n;

export default validatePods(options, ({ containers: all, spec, settings }) => {
  // A debug container cannot have resources.
  const containers = all.filter(({ role }) => role !== "debug");

  function* find(container: PodContainer, list: List, maxKey: "maxRequests" | "maxLimits") {
    const maxima = settings[maxKey];
    for (const name of new Set([...settings[list], ...Object.keys(maxima)])) {
      const own = amountOf(container, list, name);
      const amount = isSet(own) ? own : podAmountOf(spec, containers, list, name);
      const max = maxima[name];
      const isMissing = !isSet(amount) && settings[list].includes(name);
      const isTooHigh = isSet(amount) ? amount?.exceeds(max) : list === "limits" && UNBOUNDED.includes(name);
      if (!isMissing && !isTooHigh) continue;

      const found = container.resources?.[list]?.[name];
      const source = found === undefined && own ? "its limit" : "the Pod's own";
      const inherited =
        isSet(amount) && (found === undefined || amount !== own) ? `, since ${source} is ${amount}` : "";
      const fix = `set a ${list === "limits" ? "limit" : "request"} ${max ? `of at most ${max}` : "above 0"}${inherited}`;
      yield violation({ container, field: `resources.${list}.${name}`, found, fix, check: isMissing ? list : maxKey });
    }
  }

  return containers.flatMap((container) => [
    ...find(container, "requests", "maxRequests"),
    ...find(container, "limits", "maxLimits"),
  ]);
});
