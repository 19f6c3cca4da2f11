// Every ready-made function, in one real pack that sees an empty cluster.
import { afterAll } from "vitest";
import { LOOKUP_URL_VARIABLE } from "#protocol";
import { readReadyMade } from "../../cli/local/catalogue.ts";
import { type Platform, startPlatform } from "../../cli/local/platform.ts";
import { LookupServer } from "../../cli/lookups/lookup-server.ts";
import { OfflineCluster } from "../../cli/lookups/offline-cluster.ts";
import { type CallOptions, callFunction } from "../support/functions.ts";
import { ROOT } from "../support/paths.ts";
import { makeKey } from "../support/registry/signing.ts";

export const STACK = await readReadyMade();

/** The settings that have no default. */
const REQUIRED: Record<string, object> = {
  "verify-images": { images: ["r.invalid/*"], keys: [makeKey().pem] },
  "registry-mirror": { mirrors: { "docker.io": "m.example", "r.example": "m.example" } },
  "copy-namespace-labels": { labels: ["team"] },
};

const lookups = new LookupServer();
let started: Promise<Platform> | undefined;

async function startPack(): Promise<Platform> {
  lookups.use(new OfflineCluster([], { can: () => false }));
  const platform = await startPlatform({
    folder: ROOT,
    environment: { [LOOKUP_URL_VARIABLE]: await lookups.listen() },
  });
  platform.share(STACK.map(({ name }) => name));
  return platform;
}

afterAll(async () => {
  await (await started)?.stop();
  lookups.close();
});

export async function ask(name: string, request: object, params: CallOptions["params"] = REQUIRED[name]) {
  const { url } = await (await (started ??= startPack())).locate(name);
  return callFunction(url, request, { params });
}
