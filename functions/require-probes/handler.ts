import { validatePods, violation } from "faas-admit";
import * as z from "zod";

const PROBES = ["readinessProbe", "livenessProbe", "startupProbe"] as const;

const settings = z.object({
  probes: z
    .array(z.enum(PROBES))
    .min(1, "expected at least one probe")
    .default(["readinessProbe"])
    .describe("The probes to require"),
  match: z.enum(["all", "any"]).default("all").describe("Whether a container needs all of them, or one"),
});

const options = { summary: "Denies a long-running container without the probes.", checks: PROBES, settings };

export default validatePods(options, ({ containers, spec, kind, settings: { probes, match } }) => {
  // A Job's Pods always have one of these restart policies, and a Deployment's never do.
  if (kind === "Job" || kind === "CronJob" || spec.restartPolicy === "Never" || spec.restartPolicy === "OnFailure")
    return;

  return containers
    .filter(({ role }) => role === "main" || role === "sidecar") // The others cannot have probes.
    .flatMap((container) => {
      const missing = probes.filter((probe) => !container[probe]);
      if (match === "any" && missing.length < probes.length) return [];
      const fix = match === "any" ? `add a ${probes.join(" or a ")}` : "add this probe";
      return missing
        .slice(0, match === "any" ? 1 : undefined)
        .map((probe) => violation({ container, field: probe, found: undefined, fix, check: probe }));
    });
});
