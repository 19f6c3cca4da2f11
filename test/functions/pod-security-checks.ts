// Every check of the Pod Security Standards, as edits to a Pod that meets the restricted level.
import { applyPatch, type Json, type JsonObject, jsonObjectSchema } from "#protocol";

export interface Sample {
  /** Kubernetes' own id of the check. */
  check: string;
  /** Values by their field. Each replaces what the Pod has there, and undefined removes it. */
  edits: Record<string, Json | undefined>;
  /** The mildest level that denies the Pod, and the field that the denial names. */
  denied?: { from: "baseline" | "restricted"; field: string };
}

const POD = "spec.securityContext";
const CONTAINERS = ["spec.containers[0]", "spec.initContainers[0]"];
const APP_ARMOR = "container.apparmor.security.beta.kubernetes.io/web";

export function podWith(edits: Sample["edits"]): JsonObject {
  const container = (name: string) => ({
    name,
    image: "web:1",
    securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ["ALL"] } },
  });
  const spec = {
    securityContext: { runAsNonRoot: true, seccompProfile: { type: "RuntimeDefault" } },
    initContainers: [{ ...container("sidecar"), restartPolicy: "Always" }],
    containers: [container("web")],
  };
  const patch = Object.entries(edits).map(([field, value]) => {
    const path = `/${field.replaceAll("]", "").replace(/[.[]/g, "/")}`;
    return value === undefined ? { op: "remove" as const, path } : { op: "add" as const, path, value };
  });
  return jsonObjectSchema.parse(applyPatch({ apiVersion: "v1", kind: "Pod", metadata: { name: "web" }, spec }, patch));
}

const passes = (check: string, edits: Sample["edits"]): Sample => ({ check, edits });

/** `inside` leads from the edited field to the one that the denial names. */
const failsFrom =
  (from: "baseline" | "restricted") =>
  (check: string, field: string, value: Json | undefined, inside = "", others: Sample["edits"] = {}): Sample => ({
    check,
    edits: { [field]: value, ...others },
    denied: { from, field: field + inside },
  });
const failsBaseline = failsFrom("baseline");
const failsRestricted = failsFrom("restricted");

const volume = (source: JsonObject) => [{ name: "data", ...source }];
const words = (text: string) => text.split(/\s+/);

const podSamples = [
  ...words("hostNetwork hostPID hostIPC").flatMap((key) => [
    failsBaseline("hostNamespaces", `spec.${key}`, true),
    passes("hostNamespaces", { [`spec.${key}`]: false }),
  ]),
  failsBaseline("hostPathVolumes", "spec.volumes", volume({ hostPath: { path: "/" } }), "[0]"),
  passes("hostPathVolumes", { "spec.volumes": [] }),
  failsRestricted("restrictedVolumes", "spec.volumes", volume({ nfs: { server: "a", path: "/" } }), "[0]"),
  failsRestricted("restrictedVolumes", "spec.volumes", volume({ gitRepo: { repository: "a" } }), "[0]"),
  passes("restrictedVolumes", { "spec.volumes": volume({}) }),
  ...Object.entries<Json>({
    configMap: { name: "a" },
    csi: { driver: "a.example" },
    downwardAPI: {},
    emptyDir: {},
    ephemeral: {
      volumeClaimTemplate: { spec: { accessModes: ["ReadWriteOnce"], resources: { requests: { storage: "1Gi" } } } },
    },
    image: { reference: "a:1" },
    persistentVolumeClaim: { claimName: "a" },
    projected: { sources: [] },
    secret: { secretName: "a" },
  }).map(([type, source]) => passes("restrictedVolumes", { "spec.volumes": volume({ [type]: source }) })),
  failsBaseline("sysctls", `${POD}.sysctls`, [{ name: "kernel.msgmax", value: "1" }], "[0].name"),
  passes("sysctls", {
    [`${POD}.sysctls`]: words(`ip_local_port_range ip_local_reserved_ports ip_unprivileged_port_start ping_group_range
      tcp_fin_timeout tcp_keepalive_intvl tcp_keepalive_probes tcp_keepalive_time tcp_notsent_lowat tcp_rmem
      tcp_slow_start_after_idle tcp_syncookies tcp_wmem`)
      .map((name) => `net.ipv4.${name}`)
      .concat("kernel.shm_rmid_forced")
      .map((name) => ({ name, value: "1" })),
  }),
  failsBaseline("appArmorProfile", "metadata.annotations", { [APP_ARMOR]: "unconfined" }, `["${APP_ARMOR}"]`),
  ...words("runtime/default localhost/a").map((profile) =>
    passes("appArmorProfile", { "metadata.annotations": { [APP_ARMOR]: profile } }),
  ),
  failsBaseline("windowsHostProcess", `${POD}.windowsOptions`, { hostProcess: true }, ".hostProcess", {
    "spec.hostNetwork": true,
  }),
  passes("runAsNonRoot", { "spec.hostUsers": false, [`${POD}.runAsNonRoot`]: false, [`${POD}.runAsUser`]: 0 }),
  // A Windows Pod cannot have the fields that the restricted level asks of a Linux one.
  passes("allowPrivilegeEscalation", {
    "spec.os": { name: "windows" },
    [`${POD}.seccompProfile`]: undefined,
    ...Object.fromEntries(CONTAINERS.map((container) => [`${container}.securityContext`, undefined])),
  }),
];

/** For the fields that both the Pod and a container have. */
const sharedSamples = (context: string) => [
  ...Object.entries({ appArmorProfile: "appArmorProfile", seccompProfile: "seccompProfile_baseline" }).flatMap(
    ([key, check]) => [
      failsBaseline(check, `${context}.${key}`, { type: "Unconfined" }, ".type"),
      passes(check, { [`${context}.${key}`]: { type: "RuntimeDefault" } }),
      passes(check, { [`${context}.${key}`]: { type: "Localhost", localhostProfile: "a" } }),
    ],
  ),
  ...words("type user role").map((key) =>
    failsBaseline("seLinuxOptions", `${context}.seLinuxOptions`, { [key]: "a" }, `.${key}`),
  ),
  ...words("container_t container_init_t container_kvm_t container_engine_t").map((type) =>
    passes("seLinuxOptions", { [`${context}.seLinuxOptions`]: { type, level: "s0" } }),
  ),
  passes("windowsHostProcess", { [`${context}.windowsOptions`]: { hostProcess: false } }),
  failsRestricted("runAsNonRoot", `${context}.runAsNonRoot`, false),
  failsRestricted("runAsUser", `${context}.runAsUser`, 0),
  passes("runAsUser", { [`${context}.runAsUser`]: 1000 }),
];

function containerSamples(container: string): Sample[] {
  const context = `${container}.securityContext`;
  const added = `${context}.capabilities.add`;
  const mild = words(
    "AUDIT_WRITE CHOWN DAC_OVERRIDE FOWNER FSETID KILL MKNOD SETFCAP SETGID SETPCAP SETUID SYS_CHROOT",
  );
  const missingOnPod = (check: string, key: string): Sample => ({
    check,
    edits: { [`${POD}.${key}`]: undefined },
    denied: { from: "restricted", field: `${context}.${key}` },
  });
  return [
    ...sharedSamples(context),
    failsBaseline("privileged", `${context}.privileged`, true, "", { [`${context}.allowPrivilegeEscalation`]: true }),
    passes("privileged", { [`${context}.privileged`]: false }),
    failsBaseline("windowsHostProcess", `${context}.windowsOptions`, { hostProcess: true }, ".hostProcess"),
    ...words("NET_RAW SYS_ADMIN ALL chown").map((name) => failsBaseline("capabilities_baseline", added, [name])),
    failsRestricted("capabilities_restricted", added, mild),
    passes("capabilities_baseline", { [added]: ["NET_BIND_SERVICE"] }),
    ...[undefined, ["KILL"], ["all"]].map((drop) =>
      failsRestricted("capabilities_restricted", `${context}.capabilities.drop`, drop),
    ),
    passes("capabilities_restricted", { [`${context}.capabilities.drop`]: ["KILL", "ALL"] }),
    failsBaseline("hostPorts", `${container}.ports`, [{ containerPort: 80, hostPort: 80 }], "[0].hostPort"),
    passes("hostPorts", { [`${container}.ports`]: [{ containerPort: 80, hostPort: 0 }] }),
    ...words("httpGet tcpSocket").flatMap((call) => {
      const [check, remote] = ["hostProbesAndHostLifecycle", { [call]: { host: "a.example", port: 80 } }];
      return [
        ...words("livenessProbe readinessProbe startupProbe").map((probe) =>
          failsBaseline(check, `${container}.${probe}`, remote, `.${call}.host`),
        ),
        ...words("postStart preStop").map((hook) =>
          failsBaseline(check, `${container}.lifecycle`, { [hook]: remote }, `.${hook}.${call}.host`),
        ),
        passes(check, { [`${container}.livenessProbe`]: { [call]: { port: 80 } } }),
      ];
    }),
    failsBaseline("procMount", `${context}.procMount`, "Unmasked"),
    failsRestricted("procMount_restricted", `${context}.procMount`, "Unmasked", "", { "spec.hostUsers": false }),
    passes("procMount", { [`${context}.procMount`]: "Default" }),
    ...[true, undefined].map((value) =>
      failsRestricted("allowPrivilegeEscalation", `${context}.allowPrivilegeEscalation`, value),
    ),
    missingOnPod("runAsNonRoot", "runAsNonRoot"),
    missingOnPod("seccompProfile_restricted", "seccompProfile"),
  ];
}

const setOnContainersOnly = (check: string, key: string, value: Json) =>
  passes(check, {
    [`${POD}.${key}`]: undefined,
    ...Object.fromEntries(CONTAINERS.map((container) => [`${container}.securityContext.${key}`, value])),
  });

export const SAMPLES: Sample[] = [
  ...podSamples,
  ...sharedSamples(POD),
  ...CONTAINERS.flatMap(containerSamples),
  setOnContainersOnly("runAsNonRoot", "runAsNonRoot", true),
  setOnContainersOnly("seccompProfile_restricted", "seccompProfile", { type: "RuntimeDefault" }),
];

export function isDeniedAt(level: string, { denied }: Sample): boolean {
  return denied !== undefined && (level === "restricted" || denied.from === "baseline");
}
