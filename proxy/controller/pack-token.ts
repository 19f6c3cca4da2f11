// Gives the sidecar pack a token of its own read-only ServiceAccount. The kubelet can mount only the token of the Pod's
// account, so the proxy asks for this one, and puts it in a volume that both containers mount.
import { rename, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import * as z from "zod";
import type { Environment } from "#engine";
import { ClusterClient, type Connection, tokenKubeconfig } from "#kube";
import { InputError, messageOf } from "#protocol";
import { NAME } from "./names.ts";
import { readingConnection } from "./reading-connection.ts";

export const PACK_ACCOUNT = `${NAME}-lookups`;

/** The shortest life that Kubernetes allows. */
const LIFE_SECONDS = 600;
const RENEW_MS = 120_000;
const RETRY_MS = 2000;

const answerSchema = z.object({ status: z.object({ token: z.string() }) });

/** Resolves after the first attempt, whatever its result: without the token, only the policies with look-ups fail. */
export async function keepPackToken(kubeconfig: string, environment: Environment, log: Logger, signal: AbortSignal) {
  const connection = readingConnection(environment);
  const namespace = environment.POD_NAMESPACE || connection?.namespace;
  if (!connection || !namespace) {
    throw new InputError("bad setting: PACK_KUBECONFIG_FILE is set, but the proxy has no service account token");
  }
  const client = new ClusterClient(connection);
  const path = `/api/v1/namespaces/${namespace}/serviceaccounts/${PACK_ACCOUNT}/token`;
  const tokenFile = join(dirname(kubeconfig), "token");
  // With these files in place, the policies can start even while there is no token. An earlier one may still be good.
  await writeFile(tokenFile, "", { flag: "a", mode: 0o644 });
  await replaceFile(kubeconfig, JSON.stringify(kubeconfigOf(connection, namespace)));
  let lastError: string | undefined;

  const renew = async (): Promise<number> => {
    try {
      const { status } = await client.create(path, { spec: { expirationSeconds: LIFE_SECONDS } }, answerSchema);
      await replaceFile(tokenFile, status.token);
      lastError = undefined;
      return RENEW_MS;
    } catch (cause) {
      const error = messageOf(cause);
      if (error !== lastError) log.error({ error }, "cannot renew the pack's token, and will try again");
      lastError = error;
      return RETRY_MS;
    }
  };

  let pauseMs = await renew();
  void (async () => {
    while (await sleep(pauseMs, true, { signal, ref: false }).catch(() => false)) pauseMs = await renew();
  })();
}

function kubeconfigOf({ server, ca }: Connection, namespace: string): object {
  const cluster = { server: server.href, "certificate-authority-data": ca && Buffer.from(ca).toString("base64") };
  return tokenKubeconfig(cluster, namespace);
}

/** The pack never sees half of a file. It may run as another user, and only the two containers mount the volume. */
async function replaceFile(path: string, text: string): Promise<void> {
  await writeFile(`${path}.new`, text, { mode: 0o644 });
  await rename(`${path}.new`, path);
}
