// The baseline level: it closes the known ways from a container to its node.
import { fault, fieldOf } from "faas-admit";
import type { Level, Subject } from "./subject.ts";

export const APP_ARMOR_ANNOTATION = "container.apparmor.security.beta.kubernetes.io/";
export const USE_A_PROFILE = "set it to RuntimeDefault or Localhost";

const PROFILE_TYPES = ["RuntimeDefault", "Localhost"];
const SELINUX_TYPES = ["container_t", "container_init_t", "container_kvm_t", "container_engine_t"];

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

const SYSCTLS = [
  "kernel.shm_rmid_forced",
  "net.ipv4.ip_local_port_range",
  "net.ipv4.ip_local_reserved_ports",
  "net.ipv4.ip_unprivileged_port_start",
  "net.ipv4.ping_group_range",
  "net.ipv4.tcp_fin_timeout",
  "net.ipv4.tcp_keepalive_intvl",
  "net.ipv4.tcp_keepalive_probes",
  "net.ipv4.tcp_keepalive_time",
  "net.ipv4.tcp_notsent_lowat",
  "net.ipv4.tcp_rmem",
  "net.ipv4.tcp_slow_start_after_idle",
  "net.ipv4.tcp_syncookies",
  "net.ipv4.tcp_wmem",
];

export const BASELINE: Level = {
  *hostNamespaces({ spec, pathTo }) {
    for (const key of ["hostNetwork", "hostPID", "hostIPC"] as const) {
      if (spec[key]) yield fault(pathTo(`spec.${key}`), spec[key], "remove it");
    }
  },

  *privileged({ containerScopes }) {
    for (const { context, at } of containerScopes) {
      if (context.privileged) yield fault(at("privileged"), context.privileged, "remove it");
    }
  },

  *hostProcess({ allScopes }) {
    for (const { context, at } of allScopes) {
      if (context.windowsOptions?.hostProcess) yield fault(at("windowsOptions.hostProcess"), true, "remove it");
    }
  },

  addedCapabilities: (subject) => capabilitiesBeyond(CAPABILITIES, subject),

  *volumes({ spec, pathTo }) {
    for (const [index, { hostPath }] of (spec.volumes ?? []).entries()) {
      if (hostPath)
        yield fault(pathTo(`spec.volumes[${index}].hostPath.path`), hostPath.path, "use no hostPath volume");
    }
  },

  *hostPorts({ containers }) {
    for (const container of containers) {
      for (const [index, { hostPort }] of (container.ports ?? []).entries()) {
        if (hostPort) yield fault(fieldOf(container, `ports[${index}].hostPort`), hostPort, "remove it");
      }
    }
  },

  // The kubelet makes these calls, from the node's network.
  *probeHosts({ containers }) {
    for (const container of containers) {
      const { livenessProbe, readinessProbe, startupProbe, lifecycle } = container;
      const hooks = { "lifecycle.postStart": lifecycle?.postStart, "lifecycle.preStop": lifecycle?.preStop };
      for (const [name, action] of Object.entries({ livenessProbe, readinessProbe, startupProbe, ...hooks })) {
        for (const call of ["httpGet", "tcpSocket"] as const) {
          const host = action?.[call]?.host;
          if (host) yield fault(fieldOf(container, `${name}.${call}.host`), host, "remove it");
        }
      }
    }
  },

  *profiles({ allScopes }) {
    for (const { context, at } of allScopes) {
      for (const key of ["appArmorProfile", "seccompProfile"] as const) {
        const profile = context[key];
        if (profile && !PROFILE_TYPES.includes(profile.type))
          yield fault(at(`${key}.type`), profile.type, USE_A_PROFILE);
      }
    }
  },

  *appArmorAnnotations({ annotations, pathTo }) {
    for (const [key, profile] of Object.entries(annotations)) {
      if (!key.startsWith(APP_ARMOR_ANNOTATION) || !profile || /^(runtime\/default$|localhost\/)/.test(profile))
        continue;
      const field = pathTo(`metadata.annotations[${JSON.stringify(key)}]`);
      yield fault(field, profile, "set it to runtime/default or localhost/PROFILE");
    }
  },

  *seLinux({ allScopes }) {
    for (const { context, at } of allScopes) {
      const { type, user, role } = context.seLinuxOptions ?? {};
      if (type && !SELINUX_TYPES.includes(type)) {
        yield fault(at("seLinuxOptions.type"), type, `remove it, or use one of ${SELINUX_TYPES.join(", ")}`);
      }
      if (user) yield fault(at("seLinuxOptions.user"), user, "remove it");
      if (role) yield fault(at("seLinuxOptions.role"), role, "remove it");
    }
  },

  procMount: (subject) => (subject.hasUserNamespace ? [] : unmaskedProcMounts(subject)),

  *sysctls({ podScope: { context, at } }) {
    for (const [index, { name }] of (context.sysctls ?? []).entries()) {
      if (!SYSCTLS.includes(name)) yield fault(at(`sysctls[${index}].name`), name, "remove this unsafe sysctl");
    }
  },
};

export function* capabilitiesBeyond(allowed: string[], { containerScopes }: Subject) {
  for (const { context, at } of containerScopes) {
    for (const capability of context.capabilities?.add ?? []) {
      if (!allowed.includes(capability)) yield fault(at("capabilities.add"), capability, "remove it");
    }
  }
}

export function* unmaskedProcMounts({ containerScopes }: Subject) {
  for (const { context, at } of containerScopes) {
    if ((context.procMount ?? "Default") !== "Default") yield fault(at("procMount"), context.procMount, "remove it");
  }
}
