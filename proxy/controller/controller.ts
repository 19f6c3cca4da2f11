// Reconciles the certificate and the webhook configurations in a loop. Reviews never wait for it: while the API server
// cannot be reached, the proxy goes on with the certificate that it has.
import { readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import type { DescribedRoutes } from "#engine";
import { ClusterClient, loadOwnKubeConfig } from "#kube";
import type { ServingCertificate } from "../listen/serving-certificate.ts";
import type { Gate } from "../listen/webhook-server.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import type { Telemetry } from "../telemetry/telemetry.ts";
import { FrontProxy } from "./aggregated/front-proxy.ts";
import { aggregatedGate } from "./aggregated/gate.ts";
import { CertificateReconciler } from "./certificate-reconciler.ts";
import { certificatesIn } from "./credentials.ts";
import { Lease } from "./lease.ts";
import { type CaBundle, REGISTRATION_STEPS, RegistrationReconciler } from "./registration-reconciler.ts";
import type { ClusterSettings } from "./settings.ts";
import { Steps } from "./steps.ts";

const ROUND_MS = 2000;
/** API servers never acknowledge a new bundle. An idle one takes about 250 ms to act on it. */
const SETTLE_MS = 10_000;
/** How long stopping waits for the Lease to be released. After that, the Lease expires by itself. */
const RESIGN_MS = 3000;

export class Controller {
  /** Authenticates and authorizes callers, in aggregated mode. */
  readonly gate: Gate | undefined;
  readonly #settings: ClusterSettings;
  readonly #routes: DescribedRoutes;
  readonly #log: Logger;
  readonly #metrics: Metrics;
  readonly #client: ClusterClient;
  readonly #steps: Steps;
  readonly #lease: Lease;
  readonly #registration: RegistrationReconciler;
  readonly #certificates: CertificateReconciler | undefined;
  readonly #frontProxy: FrontProxy | undefined;
  readonly #stopping = new AbortController();
  #rounds: Promise<void> | undefined;
  #published: { bundle: string | undefined; since: number } | undefined;

  constructor(settings: ClusterSettings, routes: DescribedRoutes, telemetry: Telemetry) {
    const client = new ClusterClient(loadOwnKubeConfig(settings.kubeconfig));
    this.#settings = settings;
    this.#routes = routes;
    this.#log = telemetry.log;
    this.#metrics = telemetry.metrics;
    this.#metrics.setRegistered(false);
    this.#client = client;
    this.#steps = new Steps(telemetry);
    this.#lease = new Lease(client, settings.namespace);
    this.#registration = new RegistrationReconciler({
      client,
      settings,
      lease: this.#lease,
      steps: this.#steps,
      log: this.#log,
    });
    this.#certificates = settings.certificateFile ? undefined : new CertificateReconciler(client, settings.namespace);
    this.#frontProxy = settings.aggregated ? new FrontProxy(client) : undefined;
    this.gate = this.#frontProxy && aggregatedGate(this.#frontProxy, client);
  }

  /** Resolves once the server has what it needs to answer, however long the cluster takes to give it. */
  async prepare(certificate: ServingCertificate): Promise<void> {
    while (!(await this.#refreshTls(certificate))) await sleep(ROUND_MS);
  }

  /** Call it once the proxy answers: only then may it register. */
  start(certificate: ServingCertificate): void {
    this.#rounds = this.#runRounds(certificate);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.race([this.#rounds, sleep(RESIGN_MS, undefined, { ref: false })]);
  }

  async #runRounds(certificate: ServingCertificate): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted) {
      const wasLeader = this.#lease.isHeld;
      await this.#steps.attempt("lease", () => this.#lease.claim());
      if (this.#lease.isHeld && !wasLeader) this.#log.info("this replica now writes the registration");
      // Read the Secret after taking the Lease, so that we never overwrite a newer CA bundle from the last holder.
      await this.#refreshTls(certificate);
      if (this.#lease.isHeld) await this.#register();
      else this.#standBy();
      await sleep(ROUND_MS, undefined, { signal }).catch(() => undefined);
    }
    await this.#steps.attempt("lease", () => this.#lease.release());
    this.#client.close();
  }

  /** Returns true if the server has what it needs for TLS. */
  async #refreshTls(certificate: ServingCertificate): Promise<boolean> {
    const certificates = this.#certificates;
    const frontProxy = this.#frontProxy;
    if (certificates) {
      const isSettled = this.#published && performance.now() - this.#published.since > SETTLE_MS;
      await this.#steps.attempt("secret", () => certificates.refresh(isSettled ? this.#published?.bundle : undefined));
      const { credentials } = certificates;
      if (credentials === undefined) return false;
      const pair = { cert: credentials["tls.crt"], key: credentials["tls.key"] };
      await this.#steps.attempt("certificate", () => certificate.use(pair));
    }
    if (frontProxy === undefined) return true;
    await this.#steps.attempt("front-proxy", async () => certificate.use({ ca: await frontProxy.refresh() }));
    return frontProxy.isKnown;
  }

  async #register(): Promise<void> {
    const { caFile } = this.#settings;
    const usersCa =
      caFile && !this.#certificates ? await this.#steps.attempt("ca-file", () => readCas(caFile)) : undefined;
    const pem = this.#certificates?.credentials?.["ca.crt"] ?? usersCa ?? (await this.#bundleBesideCertificate());
    const bundle: CaBundle = {
      base64: pem && Buffer.from(pem).toString("base64"),
      isCertain: this.#certificates?.isCurrent ?? usersCa !== undefined,
    };
    const { isRegistered, hadBundle } = await this.#registration.register(this.#routes, bundle);
    this.#metrics.setRegistered(isRegistered);
    if (!hadBundle) this.#published = undefined;
    else if (this.#published?.bundle !== pem) this.#published = { bundle: pem, since: performance.now() };
  }

  #standBy(): void {
    this.#published = undefined;
    this.#metrics.setRegistered(false);
    this.#steps.forget([...REGISTRATION_STEPS, "ca-file"]);
  }

  /** cert-manager injects the CA only after a webhook exists. With this, a new webhook has a CA from the start. */
  async #bundleBesideCertificate(): Promise<string | undefined> {
    const { certificateFile } = this.#settings;
    return certificateFile && readFile(join(dirname(certificateFile), "ca.crt"), "utf8").catch(() => undefined);
  }
}

async function readCas(file: string): Promise<string> {
  const certificates = certificatesIn(await readFile(file, "utf8"));
  if (certificates.length === 0)
    throw new Error(`WEBHOOK_CA_FILE: found no certificate in ${file}, expected CAs in PEM`);
  return certificates.join("");
}
