import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { Agent, request } from "undici";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../support/paths.ts";
import { start, until } from "../support/processes.ts";

/** If listening fails, something else has the port, which does as well. */
async function occupy(port: number): Promise<void> {
  const server = createServer().listen(port, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening").catch(() => {});
}

test("with its usual ports taken, it prints three verdicts and a curl line, and serves until Ctrl-C", async () => {
  await Promise.all([8443, 8080, 9090].map(occupy));
  const demo = start(process.execPath, [join(ROOT, "dist/demo.js")]);
  onTestFinished(() => demo.stop());
  await until("the demo", () => demo.stdout().includes("Serving until Ctrl-C") || demo.child.exitCode !== null);

  expect(demo.stdout().match(/^(allowed|denied) .*/gm), demo.stderr()).toEqual([
    "denied   deployment/samples/pod-without-labels.yaml",
    "allowed  deployment/samples/pod-with-labels.yaml",
    "allowed  deployment/samples/pod-with-skip-annotation.yaml",
  ]);
  expect(demo.stdout()).toContain("app.kubernetes.io/managed-by");

  const [, caFile, reviewFile, url] = /^curl --cacert '?(.+?)'? --data-binary '?@(.+?)'? (\S+)$/m.exec(demo.stdout());
  const dispatcher = new Agent({ connect: { ca: readFileSync(caFile) } });
  onTestFinished(() => dispatcher.destroy());
  const headers = { "content-type": "application/x-www-form-urlencoded" };
  const answer = await request(url, { method: "POST", headers, body: readFileSync(reviewFile), dispatcher });
  expect(await answer.body.json()).toMatchObject({ response: { allowed: false } });

  expect(await demo.stop("SIGINT")).toBe(0);
});
