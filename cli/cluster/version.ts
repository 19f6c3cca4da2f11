import * as z from "zod";
import type { ClusterClient } from "#kube";

const versionSchema = z.object({ gitVersion: z.string().regex(/^v1\.\d+/, "expected a version such as v1.34.0") });

/** 34 for Kubernetes 1.34. */
export async function minorVersionOf(client: ClusterClient): Promise<number> {
  const { gitVersion } = await client.get("/version", versionSchema);
  return Number.parseInt(gitVersion.slice("v1.".length), 10);
}
