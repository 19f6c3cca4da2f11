import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Cluster } from "../cluster.ts";
import { SANDBOX_NODE } from "./runtime.ts";

/** Writes each volume of a Pod into a folder of its name. Throws if an object that a volume needs is missing. */
export async function layOutVolumes(cluster: Cluster, { metadata, spec }, folder: string): Promise<void> {
  const root = `/api/v1/namespaces/${metadata.namespace}`;

  async function filesOf({
    configMap,
    secret,
    serviceAccountToken,
    downwardAPI,
  }): Promise<Record<string, string | Buffer>> {
    if (serviceAccountToken) {
      const boundObjectRef = { apiVersion: "v1", kind: "Pod", name: metadata.name, uid: metadata.uid };
      const path = `${root}/serviceaccounts/${spec.serviceAccountName}/token`;
      const { status } = await cluster.mustRequest("POST", path, { spec: { boundObjectRef } });
      return { [serviceAccountToken.path]: status.token };
    }
    if (downwardAPI) return { namespace: metadata.namespace };
    // A controller that does not run here publishes this one.
    if (configMap?.name === "kube-root-ca.crt") return { "ca.crt": cluster.ca };
    if (!configMap && !secret) return {};
    const path = configMap ? `${root}/configmaps/${configMap.name}` : `${root}/secrets/${secret.secretName}`;
    const { status, body } = await cluster.request("GET", path);
    if (status !== 200 && !configMap?.optional) throw new Error(body.message);
    const encoded = Object.entries<string>((secret ? body.data : body.binaryData) ?? {});
    const decoded = encoded.map(([key, base64]) => [key, Buffer.from(base64, "base64")]);
    return { ...(configMap && body.data), ...Object.fromEntries(decoded) };
  }

  /** A route may name a file that the pack reads. Only a sandbox has the pack's volumes at their real paths. */
  function withLocalPaths(text: string): string {
    const mounts = SANDBOX_NODE ? [] : (spec.initContainers?.[0]?.volumeMounts ?? []);
    return mounts.reduce((all, { name, mountPath }) => all.replaceAll(`${mountPath}/`, `${join(folder, name)}/`), text);
  }

  for (const volume of spec.volumes ?? []) {
    // The kubelet keeps entries of its own beside the files.
    mkdirSync(join(folder, volume.name, volume.emptyDir ? "" : "..data"), { recursive: true });
    for (const source of volume.projected?.sources ?? [volume]) {
      for (const [name, content] of Object.entries(await filesOf(source))) {
        writeFileSync(join(folder, volume.name, name), typeof content === "string" ? withLocalPaths(content) : content);
      }
    }
  }
}
