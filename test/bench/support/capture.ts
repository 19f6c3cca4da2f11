// Reviews as a real API server writes them, with its defaults and managedFields.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import type { Cluster } from "../../cluster/support/cluster.ts";
import { registerWebhook } from "../../cluster/support/webhooks.ts";
import { ROOT } from "../../support/paths.ts";
import { freePort } from "../../support/processes.ts";
import type { Workbench } from "./workbench.ts";

export interface Reviews {
  good: Buffer;
  bad: Buffer;
}

export const samplePod = (name: string) => readFileSync(join(ROOT, `deployment/samples/pod-${name}.yaml`), "utf8");

/** `goodPod` is the text of a manifest. */
export async function captureReviews(cluster: Cluster, { pair, ca }: Workbench, goodPod: string): Promise<Reviews> {
  let last = Buffer.alloc(0);
  const server = createServer(pair, async (request, reply) => {
    last = await buffer(request);
    const { apiVersion, kind, request: asked } = JSON.parse(last.toString());
    reply.end(JSON.stringify({ apiVersion, kind, response: { uid: asked.uid, allowed: true } }));
  });
  const port = await freePort();
  await once(server.listen(port, "127.0.0.1"), "listening");
  const url = `https://127.0.0.1:${port}/`;
  const webhook = await registerWebhook(cluster, { type: "validating", url, ca, rules: [{ resources: ["pods"] }] });

  async function reviewOf(manifest: string): Promise<Buffer> {
    const { code, stderr } = await cluster.kubectl(["apply", "--filename=-"], manifest);
    if (code !== 0) throw new Error(stderr);
    return last;
  }

  const reviews = { good: await reviewOf(goodPod), bad: await reviewOf(samplePod("without-labels")) };
  await webhook.remove();
  server.close().closeAllConnections();
  return reviews;
}
