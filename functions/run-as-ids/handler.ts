import { type PodContainer, validatePods, violation } from "faas-admit";
import * as z from "zod";
import { type Ranges, rangesSchema } from "./ranges.ts";

const settings = z.object({
  users: rangesSchema.prefault("1-").describe("The allowed `runAsUser` ids, such as `1000-2000,3000`"),
  groups: rangesSchema.optional().describe("The allowed `runAsGroup` ids. By default, any"),
  fsGroups: rangesSchema.optional().describe("The allowed `fsGroup` ids. By default, any"),
  supplementalGroups: rangesSchema.optional().describe("The allowed `supplementalGroups` ids. By default, any"),
});

const options = {
  summary: "Denies a user or a group outside the ranges, and a user that is not set.",
  checks: ["runAsUser", "runAsGroup", "fsGroup", "supplementalGroups"],
  settings,
};

export default validatePods(options, ({ containers, spec, pathTo, settings }) => {
  // The API server refuses these fields in a Windows Pod.
  if (spec.os?.name === "windows") return;
  const pod = spec.securityContext ?? {};

  function podId(field: string, check: string, found: number | undefined, ranges: Ranges | undefined) {
    if (found === undefined || !ranges || ranges.has(found)) return;
    return violation({ field: pathTo(`spec.securityContext.${field}`), found, fix: `use an id in ${ranges}`, check });
  }

  function containerId(container: PodContainer, check: "runAsUser" | "runAsGroup", ranges: Ranges | undefined) {
    const found = container.securityContext?.[check];
    const id = found ?? pod[check];
    if (id === undefined || !ranges || ranges.has(id)) return;
    const inherited = found === undefined ? ` here or on the Pod, whose id is ${id}` : "";
    return violation({
      container,
      field: `securityContext.${check}`,
      found,
      fix: `use an id in ${ranges}${inherited}`,
      check,
    });
  }

  function unsetUser(container: PodContainer) {
    const { runAsUser = pod.runAsUser, runAsNonRoot = pod.runAsNonRoot } = container.securityContext ?? {};
    // The image decides. With runAsNonRoot, the kubelet refuses an image that runs as 0.
    if (runAsUser !== undefined || settings.users.hasAllFrom(runAsNonRoot ? 1 : 0)) return;
    const orElse = settings.users.hasAllFrom(1) ? ", or set runAsNonRoot to true" : "";
    const fix = `set an id in ${settings.users} here or on the Pod${orElse}`;
    return violation({ container, field: "securityContext.runAsUser", found: undefined, fix, check: "runAsUser" });
  }

  return [
    ...containers.flatMap((container) => [
      unsetUser(container) ?? containerId(container, "runAsUser", settings.users),
      containerId(container, "runAsGroup", settings.groups),
    ]),
    podId("fsGroup", "fsGroup", pod.fsGroup, settings.fsGroups),
    ...(pod.supplementalGroups ?? []).map((id, index) =>
      podId(`supplementalGroups[${index}]`, "supplementalGroups", id, settings.supplementalGroups),
    ),
  ];
});
