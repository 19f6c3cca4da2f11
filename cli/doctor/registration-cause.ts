// Why a webhook configuration does not have what the proxy should have written.
import * as z from "zod";
import {
  clusterWideName,
  leasePath,
  managedMetadataSchema,
  NAME,
  otherWriterOf,
  WEBHOOK_CONFIGURATIONS,
  webhookConfigurationPath,
} from "#controller";
import { hasStatus, mayAccess } from "#kube";
import type { AdmissionPhase } from "#protocol";
import { APPLY_AGAIN, readTheLog } from "./finding.ts";
import type { Installation } from "./installation.ts";

/** Far longer than the Lease lasts, because this machine's clock may differ from the node's. */
const STALE_LEASE_MS = 120_000;

const leaseSchema = z.object({
  spec: z.object({ holderIdentity: z.string().optional(), renewTime: z.string().default("") }).prefault({}),
});

interface Explanation {
  cause?: string;
  fix: string;
}

export async function whyNotRegistered(installation: Installation, phase: AdmissionPhase): Promise<Explanation> {
  const found = await findCause(installation, phase).catch((error: unknown) => {
    // The mismatch is still a problem if the user may not look for its cause.
    if (!hasStatus(error, 403)) throw error;
  });
  return (
    found ?? { fix: `a ready proxy repairs this within seconds; if it does not, ${readTheLog(installation.namespace)}` }
  );
}

async function findCause({ client, namespace }: Installation, phase: AdmissionPhase): Promise<Explanation | undefined> {
  const groups = ["system:serviceaccounts", `system:serviceaccounts:${namespace}`, "system:authenticated"];
  const proxy = { username: `system:serviceaccount:${namespace}:${NAME}`, groups };
  const proxyMay = (verb: string, object: { group: string; resource: string; name: string; namespace?: string }) =>
    mayAccess(client, proxy, { verb, ...object });
  const { resource } = WEBHOOK_CONFIGURATIONS[phase];
  if (
    !(await proxyMay("patch", { group: "admissionregistration.k8s.io", resource, name: clusterWideName(namespace) }))
  ) {
    return { cause: "the proxy has no permission to patch it", fix: APPLY_AGAIN };
  }

  const lease = await client.find(leasePath(namespace), leaseSchema);
  const verb = lease ? "patch" : "create";
  if (!(await proxyMay(verb, { group: "coordination.k8s.io", resource: "leases", namespace, name: NAME }))) {
    const cause = `only the holder of the Lease ${namespace}/${NAME} registers, and the proxy has no permission to ${verb} it`;
    return { cause, fix: "apply the manifests of this release, whose Role allows that" };
  }
  if (!lease?.spec.holderIdentity || Date.now() - Date.parse(lease.spec.renewTime) > STALE_LEASE_MS) {
    const fix = `check that a replica is ready and that its image is of this release; ${readTheLog(namespace)}`;
    return { cause: `no replica holds the Lease ${namespace}/${NAME}`, fix };
  }

  const stored = await client.find(
    webhookConfigurationPath(phase, namespace),
    z.object({ metadata: managedMetadataSchema }),
  );
  const writer = stored && otherWriterOf(stored.metadata, "webhooks");
  if (writer === undefined) return undefined;
  return {
    cause: `the field manager "${writer}" has changed it`,
    fix: "make that writer leave it alone, since the proxy backs off if its writes keep being undone; see docs/platforms.md",
  };
}
