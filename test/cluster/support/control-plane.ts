// The processes of a test cluster, and the keys that they need.
import { generateKeyPairSync, randomInt, randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  createAuthority,
  issueClientCertificate,
  issueServerCertificate,
  type KeyPair,
} from "../../../proxy/controller/x509.ts";
import { freePort, type Started, start } from "../../support/processes.ts";
import { binaryPath, type Program } from "./build-binaries.ts";

const FRONT_PROXY_NAME = "front-proxy-client";
const CONTROLLERS = "deployment,replicaset,job,cronjob,serviceaccount,namespace,garbagecollector";

export interface FrontProxy {
  /** Signs further client certificates, such as one with a name that is not allowed. */
  authority: KeyPair;
  /** What the API server shows to an aggregated server. */
  client: KeyPair;
}

export interface Credentials {
  /** The CA of the API server's own certificate, in PEM. */
  ca: string;
  adminToken: string;
  frontProxy: FrontProxy;
  apiServerFlags: string[];
}

export async function writeCredentials(folder: string): Promise<Credentials> {
  const file = (name: string, content: string | Buffer) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  const authority = await createAuthority("test cluster");
  const server = await issueServerCertificate(authority, ["127.0.0.1", "kubernetes.default.svc"]);
  const proxyAuthority = await createAuthority("front proxy");
  const proxyClient = await issueClientCertificate(proxyAuthority, FRONT_PROXY_NAME);
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const accountKey = file("service-account.key", privateKey.export({ type: "sec1", format: "pem" }));
  const adminToken = randomUUID();
  return {
    ca: authority.cert,
    adminToken,
    frontProxy: { authority: proxyAuthority, client: proxyClient },
    apiServerFlags: [
      `--tls-cert-file=${file("server.crt", server.cert)}`,
      `--tls-private-key-file=${file("server.key", server.key)}`,
      `--token-auth-file=${file("tokens.csv", `${adminToken},admin,admin,system:masters\n`)}`,
      `--service-account-key-file=${accountKey}`,
      `--service-account-signing-key-file=${accountKey}`,
      `--requestheader-client-ca-file=${file("front-proxy-ca.crt", proxyAuthority.cert)}`,
      `--requestheader-allowed-names=${FRONT_PROXY_NAME}`,
      "--requestheader-username-headers=X-Remote-User",
      "--requestheader-group-headers=X-Remote-Group",
      "--requestheader-extra-headers-prefix=X-Remote-Extra-",
      `--proxy-client-cert-file=${file("front-proxy.crt", proxyClient.cert)}`,
      `--proxy-client-key-file=${file("front-proxy.key", proxyClient.key)}`,
    ],
  };
}

export class ControlPlane {
  readonly #running = new Map<Program, Started>();

  /** Gives the API server's URL, where it will soon listen. */
  async startApiServer(folder: string, flags: string[]): Promise<string> {
    const [clientPort, peerPort, port] = await Promise.all([freePort(), freePort(), freePort()]);
    const [clientUrl, peerUrl] = [`http://127.0.0.1:${clientPort}`, `http://127.0.0.1:${peerPort}`];
    this.#start("etcd", [
      `--data-dir=${join(folder, "etcd")}`,
      `--listen-client-urls=${clientUrl}`,
      `--advertise-client-urls=${clientUrl}`,
      `--listen-peer-urls=${peerUrl}`,
      "--unsafe-no-fsync",
      "--log-level=error",
    ]);
    this.#start("kube-apiserver", [
      `--etcd-servers=${clientUrl}`,
      `--secure-port=${port}`,
      "--bind-address=127.0.0.1",
      "--advertise-address=127.0.0.1",
      "--endpoint-reconciler-type=none",
      // The API server dials a webhook's ClusterIP, so those must be on loopback too. Runs side by side must not share one.
      `--service-cluster-ip-range=127.${randomInt(1, 255)}.${randomInt(256)}.0/24`,
      "--service-account-issuer=https://kubernetes.default.svc",
      "--authorization-mode=RBAC",
      "--allow-privileged",
      ...flags,
    ]);
    return `https://127.0.0.1:${port}`;
  }

  /** Kills the API server, and starts it again with the same flags. */
  async restartApiServer(whileDown?: () => unknown): Promise<void> {
    const running = this.#running.get("kube-apiserver");
    await running?.stop();
    await whileDown?.();
    this.#start("kube-apiserver", running?.child.spawnargs.slice(1) ?? []);
  }

  startControllers(kubeconfig: string): void {
    this.#start("kube-controller-manager", [
      `--kubeconfig=${kubeconfig}`,
      `--controllers=${CONTROLLERS}`,
      "--secure-port=0",
      "--leader-elect=false",
    ]);
  }

  /** The last words of a program that has ended, if one has. */
  failure(): string | undefined {
    for (const [program, { child, stderr }] of this.#running) {
      if (child.exitCode !== null || child.signalCode !== null) return `${program} ended:\n${stderr().slice(-3000)}`;
    }
    return undefined;
  }

  log(program: Program): string {
    return this.#running.get(program)?.stderr() ?? "";
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#running.values()].map((started) => started.stop()));
  }

  #start(program: Program, args: string[]): void {
    const started = start(binaryPath(program), args);
    const kill = () => started.child.kill("SIGKILL");
    process.once("exit", kill);
    started.child.once("exit", () => process.off("exit", kill));
    this.#running.set(program, started);
  }
}
