// A real etcd and kube-apiserver on free loopback ports. There is no kubelet: Pods are stored and stay Pending.
import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Pool } from "undici";
import { parseJson, stringifyJson } from "#protocol";
import { makeFolder } from "../../support/paths.ts";
import { run, until } from "../../support/processes.ts";
import { binaryPath } from "./build-binaries.ts";
import { ControlPlane, writeCredentials } from "./control-plane.ts";

export interface ClusterOptions {
  /** Also runs the controllers of Deployments, ReplicaSets, Jobs, CronJobs, ServiceAccounts, Namespaces and garbage. */
  controllers?: boolean;
  apiServerFlags?: string[];
}

export type Cluster = Awaited<ReturnType<typeof launch>>;

const START_TIMEOUT_MS = 180_000;

export async function startCluster(options: ClusterOptions = {}): Promise<Cluster> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await launch(options);
    } catch (error) {
      // Another process may take a port between our finding it free and the program's listening on it.
      if (attempt === 3 || !String(error).includes("address already in use")) throw error;
    }
  }
}

async function launch({ controllers = false, apiServerFlags = [] }: ClusterOptions) {
  const folder = makeFolder();
  const { ca, adminToken, frontProxy, apiServerFlags: credentialFlags } = await writeCredentials(folder.path);
  const plane = new ControlPlane();
  const url = await plane.startApiServer(folder.path, [...credentialFlags, ...apiServerFlags]);
  const pool = new Pool(url, { connect: { ca } });
  const kubeconfig = kubeconfigFor(adminToken);

  /** Writes a kubeconfig for a bearer token, such as one from `kubectl create token`, and gives its path. */
  function kubeconfigFor(token: string): string {
    const path = join(folder.path, `kubeconfig-${randomUUID()}`);
    const cluster = { server: url, "certificate-authority-data": Buffer.from(ca).toString("base64") };
    const config = {
      apiVersion: "v1",
      kind: "Config",
      clusters: [{ name: "test", cluster }],
      users: [{ name: "test", user: { token: token.trim() } }],
      contexts: [{ name: "test", context: { cluster: "test", user: "test" } }],
      "current-context": "test",
    };
    writeFileSync(path, JSON.stringify(config));
    return path;
  }

  /** Runs kubectl as the admin, and gives `{ code, stdout, stderr }`. An object as `input` is sent as JSON. */
  function kubectl(args: string[], input?: string | object) {
    const env = { KUBECONFIG: kubeconfig, KUBECACHEDIR: join(folder.path, "cache"), KUBERC: "off" };
    return run(binaryPath("kubectl"), args, { env, input: textOf(input) });
  }

  /** Calls the API as the admin, with no process to start. A PATCH is a JSON Patch if a list, else a merge patch. */
  async function request(method: string, path: string, body?: string | object, headers: Record<string, string> = {}) {
    const patchType = Array.isArray(body) ? "application/json-patch+json" : "application/merge-patch+json";
    const type = method === "PATCH" ? patchType : "application/json";
    const response = await pool.request({
      method,
      path,
      body: textOf(body),
      headers: { authorization: `Bearer ${adminToken}`, "content-type": type, ...headers },
    });
    const text = await response.body.text();
    const isJson = String(response.headers["content-type"]).startsWith("application/json");
    const warnings = [response.headers.warning ?? []].flat().map(textOfWarning);
    return { status: response.statusCode, body: isJson ? parseJson(text) : text, warnings };
  }

  /** Like `request`, but gives only the body, and throws unless the call succeeds. */
  async function mustRequest(method: string, path: string, body?: string | object) {
    const answer = await request(method, path, body);
    if (answer.status >= 300) throw new Error(`${method} ${path}: ${answer.status} ${stringifyJson(answer.body)}`);
    return answer.body;
  }

  /** A Pod is refused until its namespace has the ServiceAccount "default". */
  async function createDefaultAccount(namespace: string): Promise<void> {
    const path = `/api/v1/namespaces/${namespace}/serviceaccounts`;
    const { status, body } = await request("POST", path, { metadata: { name: "default" } });
    if (status !== 201 && status !== 409) throw new Error(`POST ${path}: ${status} ${stringifyJson(body)}`);
  }

  async function createNamespace(name: string, labels: Record<string, string> = {}): Promise<void> {
    await mustRequest("POST", "/api/v1/namespaces", { metadata: { name, labels } });
    await createDefaultAccount(name);
  }

  async function stop(): Promise<void> {
    await Promise.all([pool.destroy(), plane.stop()]);
    folder.remove();
  }

  async function waitFor(path: string): Promise<void> {
    await until(path, () => plane.failure() ?? mustRequest("GET", path), START_TIMEOUT_MS);
    if (plane.failure()) throw new Error(plane.failure());
  }

  try {
    await waitFor("/readyz");
    await waitFor("/api/v1/namespaces/default");
    if (controllers) plane.startControllers(kubeconfig);
    else await createDefaultAccount("default");
    await waitFor("/api/v1/namespaces/default/serviceaccounts/default");
  } catch (error) {
    await stop();
    throw error;
  }

  return {
    url,
    ca,
    /** The path of the admin's kubeconfig. */
    kubeconfig,
    frontProxy,
    kubeconfigFor,
    kubectl,
    request,
    mustRequest,
    createNamespace,
    createDefaultAccount,
    restartApiServer: (whileDown?: () => unknown) => plane.restartApiServer(whileDown).then(() => waitFor("/readyz")),
    apiServerLog: () => plane.log("kube-apiserver"),
    stop,
  };
}

function textOf(body: string | object | undefined): string | undefined {
  return typeof body === "object" ? stringifyJson(body) : body;
}

/** The header is `299 - "text"`, in UTF-8 that undici has read as Latin-1. */
function textOfWarning(header: string): string {
  const quoted = Buffer.from(header, "latin1").toString();
  return quoted.slice(quoted.indexOf('"') + 1, -1).replace(/\\(.)/g, "$1");
}
