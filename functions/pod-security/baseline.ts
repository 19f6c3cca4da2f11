// The baseline level: it closes the known ways from a container to its node.
import type { Level, Subject } from "./subject.ts";

const APP_ARMOR_ANNOTATION = "container.apparmor.security.beta.kubernetes.io/";
export const USE_A_PROFILE = "set it to RuntimeDefault or Localhost";

const PROFILE_TYPES = ["RuntimeDefault", "Localhost"];
const SELINUX_TYPES = ["container_t", "container_init_t", "container_kvm_t"];

const CAPABILITIES = [
  "AUDIT_WRITE",
  "CHOWN",
  "DAC_OVERRIDE",
  "FOWNER",
  "FSETID",
  "KILL",
  "MKNOD",
  "NET_BIND_SERVICE",
  "SETFCAP",
  "SETGID",
  "SETPCAP",
  "SETUID",
  "SYS_CHROOT",
];

/** Each safe sysctl, with the version that first allowed it. */
const SYSCTLS = new Map([
  ["kernel.shm_rmid_forced", 0],
  ["net.ipv4.ip_local_port_range", 0],
  ["net.ipv4.ip_unprivileged_port_start", 0],
  ["net.ipv4.ping_group_range", 0],
  ["net.ipv4.tcp_syncookies", 0],
  ["net.ipv4.ip_local_reserved_ports", 27],
  ["net.ipv4.tcp_fin_timeout", 29],
  ["net.ipv4.tcp_keepalive_intvl", 29],
  ["net.ipv4.tcp_keepalive_probes", 29],
  ["net.ipv4.tcp_keepalive_time", 29],
  ["net.ipv4.tcp_rmem", 32],
  ["net.ipv4.tcp_wmem", 32],
  ["net.ipv4.tcp_notsent_lowat", 37],
  ["net.ipv4.tcp_slow_start_after_idle", 37],
]);

export const BASELINE: Level = {
  *hostNamespaces({ spec, pathTo }) {
    for (const key of ["hostNetwork", "hostPID", "hostIPC"] as const) {
      if (spec[key]) yield { field: pathTo(`spec.${key}`), found: spec[key], fix: "remove it" };
    }
  },

  *privileged({ containerScopes }) {
    for (const { context, at } of containerScopes) {
      if (context.privileged) yield { ...at("privileged"), found: context.privileged, fix: "remove it" };
    }
  },

  *windowsHostProcess({ allScopes }) {
    for (const { context, at } of allScopes) {
      if (context.windowsOptions?.hostProcess)
        yield { ...at("windowsOptions.hostProcess"), found: true, fix: "remove it" };
    }
  },

  capabilities_baseline: (subject) => capabilitiesBeyond(CAPABILITIES, subject),

  *hostPathVolumes({ spec, pathTo }) {
    for (const [index, { hostPath }] of (spec.volumes ?? []).entries()) {
      if (hostPath)
        yield {
          field: pathTo(`spec.volumes[${index}].hostPath.path`),
          found: hostPath.path,
          fix: "use no hostPath volume",
        };
    }
  },

  *hostPorts({ containers }) {
    for (const container of containers) {
      for (const [index, { hostPort }] of (container.ports ?? []).entries()) {
        if (hostPort) yield { container, field: `ports[${index}].hostPort`, found: hostPort, fix: "remove it" };
      }
    }
  },

  // The kubelet makes these calls, from the node's network.
  *hostProbesAndHostLifecycle({ containers }) {
    for (const container of containers) {
      const { livenessProbe, readinessProbe, startupProbe, lifecycle } = container;
      const hooks = { "lifecycle.postStart": lifecycle?.postStart, "lifecycle.preStop": lifecycle?.preStop };
      for (const [name, action] of Object.entries({ livenessProbe, readinessProbe, startupProbe, ...hooks })) {
        for (const call of ["httpGet", "tcpSocket"] as const) {
          const host = action?.[call]?.host;
          if (host) yield { container, field: `${name}.${call}.host`, found: host, fix: "remove it" };
        }
      }
    }
  },

  seccompProfile_baseline: (subject) =>
    subject.version >= 19 ? unconfinedProfiles("seccompProfile", subject) : unconfinedAnnotations(subject),

  *appArmorProfile(subject) {
    const { annotations, pathTo } = subject;
    yield* unconfinedProfiles("appArmorProfile", subject);
    for (const [key, profile] of Object.entries(annotations)) {
      if (!key.startsWith(APP_ARMOR_ANNOTATION) || !profile || /^(runtime\/default$|localhost\/)/.test(profile))
        continue;
      const field = pathTo(`metadata.annotations[${JSON.stringify(key)}]`);
      yield { field, found: profile, fix: "set it to runtime/default or localhost/PROFILE" };
    }
  },

  *seLinuxOptions({ allScopes, version }) {
    const types = version >= 31 ? [...SELINUX_TYPES, "container_engine_t"] : SELINUX_TYPES;
    for (const { context, at } of allScopes) {
      const { type, user, role } = context.seLinuxOptions ?? {};
      if (type && !types.includes(type)) {
        yield {
          ...at("seLinuxOptions.type"),
          found: type,
          fix: `remove it, or use one of ${types.join(", ")}`,
        };
      }
      if (user) yield { ...at("seLinuxOptions.user"), found: user, fix: "remove it" };
      if (role) yield { ...at("seLinuxOptions.role"), found: role, fix: "remove it" };
    }
  },

  procMount: (subject) => (subject.hasUserNamespace ? [] : unmaskedProcMounts(subject)),

  *sysctls({ podScope: { context, at }, version }) {
    for (const [index, { name }] of (context.sysctls ?? []).entries()) {
      if (version < (SYSCTLS.get(name) ?? Number.POSITIVE_INFINITY))
        yield { ...at(`sysctls[${index}].name`), found: name, fix: "remove this unsafe sysctl" };
    }
  },
};

export function* unconfinedProfiles(key: "appArmorProfile" | "seccompProfile", { allScopes }: Subject) {
  for (const { context, at } of allScopes) {
    const profile = context[key];
    if (profile && !PROFILE_TYPES.includes(profile.type))
      yield { ...at(`${key}.type`), found: profile.type, fix: USE_A_PROFILE };
  }
}

export function* capabilitiesBeyond(allowed: string[], { containerScopes }: Subject) {
  for (const { context, at } of containerScopes) {
    for (const capability of context.capabilities?.add ?? []) {
      if (!allowed.includes(capability)) yield { ...at("capabilities.add"), found: capability, fix: "remove it" };
    }
  }
}

export function* unmaskedProcMounts({ containerScopes }: Subject) {
  for (const { context, at } of containerScopes) {
    if ((context.procMount ?? "Default") !== "Default")
      yield { ...at("procMount"), found: context.procMount, fix: "remove it" };
  }
}

/** Before version 1.19, a seccomp profile was an annotation. */
function* unconfinedAnnotations({ annotations, containers, pathTo }: Subject) {
  const keys = containers.map(({ name }) => `container.seccomp.security.alpha.kubernetes.io/${name}`);
  for (const key of ["seccomp.security.alpha.kubernetes.io/pod", ...keys]) {
    const found = annotations[key];
    if (found === undefined || /^((runtime|docker)\/default$|localhost\/)/.test(found)) continue;
    const field = pathTo(`metadata.annotations[${JSON.stringify(key)}]`);
    yield { field, found, fix: "set it to runtime/default or localhost/PROFILE" };
  }
}
