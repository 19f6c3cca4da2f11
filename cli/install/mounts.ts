// The files of the two containers, with the ConfigMaps that they come from.

import type { V1ConfigMap, V1Volume } from "@kubernetes/client-node";
import { NAME } from "#controller";
import { needsProxyToken } from "../lookups/installed-rights.ts";
import { ISSUED_SECRET } from "./cert-manager.ts";
import { codeConfigMaps, contentConfigMap } from "./code.ts";
import { type Manifest, objectHead } from "./metadata.ts";
import type { Plan } from "./plan.ts";
import { TRUSTED_ROOTS_FOLDER } from "./trusted-roots.ts";

export const ROUTES_CONFIG_MAP = `${NAME}-routes`;
const ROUTES_KEY = "routes.yaml";
export const CLIENT_CA_CONFIG_MAP = `${NAME}-client-ca`;

export type Role = "proxy" | "pack";

/** `install` replaces the volumes with these names, and keeps any that the user has added. */
export const VOLUME_NAMES = [
  "routes",
  "tls",
  "client-ca",
  "proxy-token",
  "proxy-code",
  "proxy-tmp",
  "pack-code",
  "pack-tmp",
  "trusted-roots",
  "pack-token",
] as const;

export interface Mount {
  volume: V1Volume & { name: (typeof VOLUME_NAMES)[number] };
  path: string;
  /** Default: true for all but an emptyDir. */
  isReadOnly?: boolean;
  /** Each variable, and the file of this volume that it points to. */
  files?: Record<string, string>;
  configMaps?: Manifest<V1ConfigMap>[];
}

export const TMP_FOLDER = "/tmp";
export const CODE_FOLDER = folderFor("code");

function folderFor(name: string): string {
  return `/etc/${NAME}/${name}`;
}

export function proxyMounts(plan: Plan): Mount[] {
  const { certificate, clientCa, namespace, isStandalone, isStatic } = plan;
  const mounts = routesMounts(plan);
  if (certificate.from !== "proxy") {
    const secret = { secretName: certificate.from === "user" ? certificate.secret : ISSUED_SECRET };
    const files = { TLS_CERT_FILE: "tls.crt", TLS_KEY_FILE: "tls.key" };
    mounts.push({ volume: { name: "tls", secret }, path: folderFor("tls"), files });
  }
  if (clientCa !== undefined) {
    mounts.push({
      volume: { name: "client-ca", configMap: { name: CLIENT_CA_CONFIG_MAP } },
      path: folderFor("client-ca"),
      files: { CLIENT_CA_FILE: "ca.crt" },
      configMaps: [{ ...objectHead("v1", "ConfigMap", CLIENT_CA_CONFIG_MAP, namespace), data: { "ca.crt": clientCa } }],
    });
  }
  if (isStatic ? needsProxyToken(plan.rights) : isStandalone) mounts.push(TOKEN_MOUNT);
  mounts.push(...packTokenMounts("proxy", plan));
  return plan.code.proxy ? [...mounts, ...codeMounts("proxy", plan), tmpMount("proxy")] : mounts;
}

/** The pack never gets the proxy's token or key. Like a function under OpenFaaS, it may write to /tmp. */
export function packMounts(plan: Plan): Mount[] {
  return plan.isStandalone
    ? [...codeMounts("pack", plan), tmpMount("pack"), ...trustedRootMounts(plan), ...packTokenMounts("pack", plan)]
    : [];
}

function trustedRootMounts({ trustedRoots }: Plan): Mount[] {
  if (trustedRoots.length === 0) return [];
  const sources = trustedRoots.map(({ name }) => ({ configMap: { name } }));
  const configMaps = trustedRoots.flatMap(({ configMap }) => configMap ?? []);
  return [{ volume: { name: "trusted-roots", projected: { sources } }, path: TRUSTED_ROOTS_FOLDER, configMaps }];
}

/** The proxy writes the token of the pack's own account here. */
function packTokenMounts(role: Role, { rights }: Plan): Mount[] {
  const files = { [role === "pack" ? "LOOKUP_KUBECONFIG" : "PACK_KUBECONFIG_FILE"]: "kubeconfig" };
  const volume = { name: "pack-token", emptyDir: { medium: "Memory", sizeLimit: "1Mi" } } as const;
  return rights.pack ? [{ volume, path: folderFor("pack-token"), files, isReadOnly: role === "pack" }] : [];
}

function routesMounts({ routes, namespace, isStandalone, isStatic }: Plan): Mount[] {
  const path = folderFor("routes");
  if (routes === undefined && (isStandalone || isStatic)) return [];
  if (routes === undefined || (routes.isUsers && !isStandalone)) {
    // The user creates this ConfigMap. If the manifests included it, applying them again would empty it.
    const configMap = { name: ROUTES_CONFIG_MAP, optional: true };
    return [{ volume: { name: "routes", configMap }, path, files: { OPTIONAL_ROUTES_FILE: ROUTES_KEY } }];
  }
  const data = { [ROUTES_KEY]: routes.text };
  const object = isStandalone
    ? contentConfigMap("routes", { data }, namespace)
    : { ...objectHead("v1", "ConfigMap", ROUTES_CONFIG_MAP, namespace), data };
  const configMap = { name: object.metadata.name };
  return [{ volume: { name: "routes", configMap }, path, files: { ROUTES_FILE: ROUTES_KEY }, configMaps: [object] }];
}

function codeMounts(role: Role, { code, namespace }: Plan): Mount[] {
  const compressed = code[role];
  if (compressed === undefined) return [];
  const configMaps = codeConfigMaps(role, compressed, namespace);
  const sources = configMaps.map(({ metadata }) => ({ configMap: { name: metadata.name } }));
  return [{ volume: { name: `${role}-code`, projected: { sources } }, path: CODE_FOLDER, configMaps }];
}

/** In memory, because the cluster autoscaler does not remove a node whose Pods use its disk. */
function tmpMount(role: Role): Mount {
  return { volume: { name: `${role}-tmp`, emptyDir: { medium: "Memory", sizeLimit: "64Mi" } }, path: TMP_FOLDER };
}

/** What `automountServiceAccountToken` would give to every container of the Pod. */
const TOKEN_MOUNT: Mount = {
  path: "/var/run/secrets/kubernetes.io/serviceaccount",
  volume: {
    name: "proxy-token",
    projected: {
      sources: [
        { serviceAccountToken: { path: "token", expirationSeconds: 3600 } },
        { configMap: { name: "kube-root-ca.crt", items: [{ key: "ca.crt", path: "ca.crt" }] } },
        // The default apiVersion is written out. Otherwise a server-side apply would see a conflict in this list.
        {
          downwardAPI: {
            items: [{ path: "namespace", fieldRef: { apiVersion: "v1", fieldPath: "metadata.namespace" } }],
          },
        },
      ],
    },
  },
};
