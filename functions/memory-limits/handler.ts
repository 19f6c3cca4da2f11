import { memorySchema, type PodContainer, type PodSpec, resourceOf, validatePods, violation } from "faas-admit";
import * as z from "zod";

const LIMIT = "resources.limits.memory";

const settings = z.object({
  maxMemory: memorySchema.optional().describe("The highest limit of one container. By default, there is no maximum"),
});

/** To the kubelet, a limit of 0 is no limit. */
function limitOf(owner: PodContainer | PodSpec) {
  const { limit } = resourceOf(owner, "memory");
  return limit && limit.nanos > 0n ? limit : undefined;
}

const summary = "Denies a container with no memory limit, or one above the maximum.";

export default validatePods({ summary, settings }, ({ containers, spec, pathTo, settings: { maxMemory } }) => {
  const podLimit = limitOf(spec);
  const fix = maxMemory ? `set a limit of at most ${maxMemory}` : "set a limit, such as 256Mi";

  return containers
    .filter(({ role }) => role !== "debug") // It cannot have resources.
    .flatMap((container) => {
      const limit = limitOf(container) ?? podLimit;
      if (limit && !limit.exceeds(maxMemory)) return [];
      const orElse = limit && limit === podLimit ? `, or lower ${pathTo(`spec.${LIMIT}`)} from ${limit}` : "";
      return violation({ container, field: LIMIT, found: container.resources?.limits?.memory, fix: fix + orElse });
    });
});
