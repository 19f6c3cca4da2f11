// Runs a container's command as a local process.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Started, start } from "../../../support/processes.ts";
import type { Cluster } from "../cluster.ts";

const TOKEN_FOLDER = "/var/run/secrets/kubernetes.io/serviceaccount";

/**
 * A Node.js binary. If it is set, each container runs with it under bubblewrap: as its own user, with a read-only root,
 * and with its volumes at their real paths. Otherwise the paths in its command and variables are rewritten.
 */
export const SANDBOX_NODE = process.env.SANDBOX_NODE;

export interface Launch {
  cluster: Cluster;
  /** The container's spec. */
  container: ReturnType<typeof JSON.parse>;
  /** It starts with "node". */
  command: string[];
  user: number;
  /** The files of the image, which stay at their paths. */
  imageFolder: string | undefined;
  volumesFolder: string;
  /** The Pod's address. It also stands for the Pod's own loopback, since all Pods share one network here. */
  address: string;
}

export function launch(options: Launch): Started {
  const { container, command, address } = options;
  const inPod = (text: string) => text.replace("127.0.0.1", address);
  const env = { BIND_ADDRESS: address, KUBECONFIG: undefined };
  for (const { name, value = "", valueFrom } of container.env ?? []) {
    // No test depends on the value of such a variable.
    if (valueFrom) continue;
    env[name] = ["BIND_ADDRESS", "FUNCTION_URL"].includes(name) ? inPod(value) : value;
  }
  return (SANDBOX_NODE ? inSandbox : withRewrittenPaths)(options, command.slice(1).map(inPod), env);
}

function withRewrittenPaths({ cluster, container, volumesFolder, imageFolder }: Launch, args: string[], env): Started {
  const rewrite = (text?: string) => {
    const mount = container.volumeMounts.find(({ mountPath }) => `${text}/`.startsWith(`${mountPath}/`));
    const isInImage = imageFolder !== undefined && text?.startsWith(imageFolder);
    return mount && !isInImage ? join(volumesFolder, mount.name, text.slice(mount.mountPath.length)) : text;
  };
  const variables = Object.fromEntries(Object.entries<string>(env).map(([name, value]) => [name, rewrite(value)]));
  if (container.volumeMounts.some(({ mountPath }) => mountPath === TOKEN_FOLDER)) {
    variables.KUBECONFIG = cluster.kubeconfigFor(readFileSync(rewrite(`${TOKEN_FOLDER}/token`), "utf8"));
  }
  return start(process.execPath, args.map(rewrite), { env: variables });
}

function inSandbox({ cluster, container, volumesFolder, imageFolder, user }: Launch, args: string[], env): Started {
  const readOnly = ["/usr", "/lib", "/lib64", ...(imageFolder ? [imageFolder] : [])];
  const { hostname, port } = new URL(cluster.url);
  const started = start(
    "bwrap",
    [
      ...["--unshare-user", "--uid", String(user), "--cap-drop", "ALL", "--die-with-parent", "--dev", "/dev"],
      ...["--ro-bind", dirname(dirname(SANDBOX_NODE)), "/node", "--ro-bind", "/proc", "/proc"],
      ...container.volumeMounts.flatMap(({ name, mountPath, readOnly }) => [
        readOnly ? "--ro-bind" : "--bind",
        join(volumesFolder, name),
        mountPath,
      ]),
      ...readOnly.flatMap((path) => ["--ro-bind-try", path, path]),
      ...(container.securityContext.readOnlyRootFilesystem ? ["--remount-ro", "/"] : []),
      ...["/node/bin/node", ...args],
    ],
    { env: { ...env, HOME: "/", KUBERNETES_SERVICE_HOST: hostname, KUBERNETES_SERVICE_PORT: port } },
  );
  return {
    ...started,
    stop(signal = "SIGKILL") {
      const { pid, exitCode, signalCode } = started.child;
      if (signal === "SIGKILL" || exitCode !== null || signalCode !== null) return started.stop();
      // bubblewrap does not pass a signal on to the program that it started.
      const child = Number.parseInt(readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8"), 10);
      if (child > 0) process.kill(child, signal);
      return started.exited;
    },
  };
}
