// The restricted level: the baseline, and a pod must also give up the privileges that it would get by default.
import { fault } from "faas-admit";
import { BASELINE, capabilitiesBeyond, USE_A_PROFILE, unmaskedProcMounts } from "./baseline.ts";
import type { Level } from "./subject.ts";

const VOLUME_TYPES = [
  "configMap",
  "csi",
  "downwardAPI",
  "emptyDir",
  "ephemeral",
  "image",
  "persistentVolumeClaim",
  "projected",
  "secret",
];

export const RESTRICTED: Level = {
  ...BASELINE,

  // These three take the place of their milder namesakes.
  addedCapabilities: (subject) => capabilitiesBeyond(["NET_BIND_SERVICE"], subject),
  procMount: unmaskedProcMounts,
  *volumes({ spec, pathTo }) {
    for (const [index, volume] of (spec.volumes ?? []).entries()) {
      // A volume with no source passes: the API server makes it an emptyDir.
      for (const [type, source] of Object.entries(volume)) {
        if (type === "name" || !source || VOLUME_TYPES.includes(type)) continue;
        const field = `${pathTo(`spec.volumes[${index}]`)} (volume ${JSON.stringify(volume.name)})`;
        yield fault(field, type, `use one of ${VOLUME_TYPES.join(", ")}`);
      }
    }
  },

  *droppedCapabilities({ containerScopes, isWindows }) {
    if (isWindows) return;
    for (const { context, at } of containerScopes) {
      const dropped = context.capabilities?.drop;
      if (!dropped?.includes("ALL")) yield fault(at("capabilities.drop"), dropped?.join(), "add ALL");
    }
  },

  *privilegeEscalation({ containerScopes, isWindows }) {
    if (isWindows) return;
    for (const { context, at } of containerScopes) {
      const found = context.allowPrivilegeEscalation;
      if (found !== false) yield fault(at("allowPrivilegeEscalation"), found, "set it to false");
    }
  },

  *nonRoot({ podScope, containerScopes, hasUserNamespace }) {
    if (hasUserNamespace) return;
    const inherited = podScope.context.runAsNonRoot;
    if (inherited === false) yield fault(podScope.at("runAsNonRoot"), inherited, "set it to true");
    for (const { context, at } of containerScopes) {
      const own = context.runAsNonRoot;
      if (own === false) yield fault(at("runAsNonRoot"), own, "set it to true");
      else if ((own ?? inherited) !== true) yield fault(at("runAsNonRoot"), own, "set it to true, here or on the Pod");
    }
  },

  *rootUser({ allScopes, hasUserNamespace }) {
    if (hasUserNamespace) return;
    for (const { context, at } of allScopes) {
      if (context.runAsUser === 0) yield fault(at("runAsUser"), 0, "use another user than root");
    }
  },

  *seccomp({ podScope, containerScopes, isWindows }) {
    if (isWindows || podScope.context.seccompProfile) return;
    for (const { context, at } of containerScopes) {
      if (context.seccompProfile) continue;
      yield fault(at("seccompProfile.type"), undefined, `${USE_A_PROFILE}, here or on the Pod`);
    }
  },
};
