// The restricted level: the baseline, and a pod must also give up the privileges that it would get by default.
import { capabilitiesBeyond, USE_A_PROFILE, unconfinedProfiles, unmaskedProcMounts } from "./baseline.ts";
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

/** Each of these takes the place of a milder check of the baseline. */
export const STRICTER: Level = {
  capabilities_restricted: (subject) => capabilitiesBeyond(["NET_BIND_SERVICE"], subject),
  procMount_restricted: unmaskedProcMounts,
  seccompProfile_restricted: (subject) => unconfinedProfiles("seccompProfile", subject),

  *restrictedVolumes({ spec, pathTo }) {
    for (const [index, volume] of (spec.volumes ?? []).entries()) {
      // A volume with no source passes: the API server makes it an emptyDir.
      for (const [type, source] of Object.entries(volume)) {
        if (type === "name" || !source || VOLUME_TYPES.includes(type)) continue;
        yield {
          field: pathTo(`spec.volumes[${index}]`),
          about: `volume ${JSON.stringify(volume.name)}`,
          found: type,
          fix: `use one of ${VOLUME_TYPES.join(", ")}`,
        };
      }
    }
  },
};

export const ADDED: Level = {
  *capabilities_restricted({ containerScopes, isWindows }) {
    if (isWindows) return;
    for (const { context, at } of containerScopes) {
      const dropped = context.capabilities?.drop;
      if (!dropped?.includes("ALL")) yield { ...at("capabilities.drop"), found: dropped?.join(), fix: "add ALL" };
    }
  },

  *allowPrivilegeEscalation({ containerScopes, isWindows }) {
    if (isWindows) return;
    for (const { context, at } of containerScopes) {
      const found = context.allowPrivilegeEscalation;
      if (found !== false) yield { ...at("allowPrivilegeEscalation"), found: found, fix: "set it to false" };
    }
  },

  *runAsNonRoot({ podScope, containerScopes, hasUserNamespace }) {
    if (hasUserNamespace) return;
    const inherited = podScope.context.runAsNonRoot;
    if (inherited === false) yield { ...podScope.at("runAsNonRoot"), found: inherited, fix: "set it to true" };
    for (const { context, at } of containerScopes) {
      const own = context.runAsNonRoot;
      if (own === false) yield { ...at("runAsNonRoot"), found: own, fix: "set it to true" };
      else if ((own ?? inherited) !== true)
        yield { ...at("runAsNonRoot"), found: own, fix: "set it to true, here or on the Pod" };
    }
  },

  *runAsUser({ allScopes, hasUserNamespace }) {
    if (hasUserNamespace) return;
    for (const { context, at } of allScopes) {
      if (context.runAsUser === 0) yield { ...at("runAsUser"), found: 0, fix: "use another user than root" };
    }
  },

  *seccompProfile_restricted({ podScope, containerScopes, isWindows }) {
    if (isWindows || podScope.context.seccompProfile) return;
    for (const { context, at } of containerScopes) {
      if (context.seccompProfile) continue;
      yield { ...at("seccompProfile.type"), found: undefined, fix: `${USE_A_PROFILE}, here or on the Pod` };
    }
  },
};
