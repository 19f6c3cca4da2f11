// Reviews as a real API server writes them, with its defaults and managedFields.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { createPatch } from "rfc6902";
import { binaryPath } from "../../cluster/support/build-binaries.ts";
import type { Cluster } from "../../cluster/support/cluster.ts";
import { registerWebhook } from "../../cluster/support/webhooks.ts";
import { CACHE } from "../../support/paths.ts";
import { freePort } from "../../support/processes.ts";
import { mutated } from "./nine-policies.ts";
import type { Workbench } from "./workbench.ts";

/** The two reviews of one Pod's creation. The second holds the Pod after the four mutators' changes. */
export interface Reviews {
  mutate: Buffer;
  validate: Buffer;
}

async function capture(cluster: Cluster, { pair, ca }: Workbench, pod: string): Promise<Reviews> {
  const reviews: Reviews = { mutate: Buffer.alloc(0), validate: Buffer.alloc(0) };
  const server = createServer(pair, async (request, reply) => {
    const phase = request.url?.startsWith("/mutating") ? "mutate" : "validate";
    reviews[phase] = await buffer(request);
    const { apiVersion, kind, request: asked } = JSON.parse(reviews[phase].toString());
    const operations = createPatch(asked.object, mutated(asked.object, asked.userInfo.username));
    const patch = { patchType: "JSONPatch", patch: Buffer.from(JSON.stringify(operations)).toString("base64") };
    const response = { uid: asked.uid, allowed: true, ...(phase === "mutate" && patch) };
    reply.end(JSON.stringify({ apiVersion, kind, response }));
  });
  const port = await freePort();
  await once(server.listen(port, "127.0.0.1"), "listening");
  const register = (type: "mutating" | "validating") =>
    registerWebhook(cluster, { type, url: `https://127.0.0.1:${port}/${type}`, ca, rules: [{ resources: ["pods"] }] });
  const webhooks = [await register("mutating"), await register("validating")];

  const { code, stderr } = await cluster.kubectl(["apply", "--filename=-"], pod);
  if (code !== 0) throw new Error(stderr);
  for (const webhook of webhooks) await webhook.remove();
  server.close().closeAllConnections();
  return reviews;
}

/** `pod` is the text of a manifest. Its reviews are kept in the cache, so that most parts need no API server. */
export async function reviewsOf(pod: string, bench: Workbench, cluster: () => Promise<Cluster>): Promise<Reviews> {
  const inputs = [pod, binaryPath("kube-apiserver"), readFileSync(new URL("nine-policies.ts", import.meta.url))];
  const folder = join(CACHE, "reviews", createHash("sha256").update(inputs.join()).digest("hex").slice(0, 16));
  const [mutateFile, validateFile] = [join(folder, "mutate.json"), join(folder, "validate.json")];
  if (!existsSync(validateFile)) {
    const { mutate, validate } = await capture(await cluster(), bench, pod);
    mkdirSync(folder, { recursive: true });
    writeFileSync(mutateFile, mutate);
    writeFileSync(validateFile, validate);
  }
  return { mutate: readFileSync(mutateFile), validate: readFileSync(validateFile) };
}
