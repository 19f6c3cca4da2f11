import { setTimeout as sleep } from "node:timers/promises";
import { DescribedRoutes, followedRoutes, type NamespaceSource, type RouteFeed } from "#engine";
import { InputError } from "#protocol";
import { createProbeServer, type Health } from "./listen/probes.ts";
import { Reviews } from "./listen/reviews.ts";
import { ServingCertificate } from "./listen/serving-certificate.ts";
import { drain, listen } from "./listen/sockets.ts";
import { createWebhookServer } from "./listen/webhook-server.ts";
import { waitForPack } from "./pack-health.ts";
import { SelectingRoutes } from "./selecting-routes.ts";
import type { Settings } from "./settings.ts";
import { StatusReporter } from "./status/reporter.ts";
import { createLog } from "./telemetry/log.ts";
import { logRoutes } from "./telemetry/route-log.ts";
import { Telemetry } from "./telemetry/telemetry.ts";

/** Together with the shutdown delay, this fits in a Pod's default grace period of 30 s. */
const DRAIN_MS = 20_000;

export interface RunningProxy {
  port: number;
  metricsPort: number;
  /** Becomes unready, keeps answering for `delayMs` while the cluster notices, then finishes the open requests. */
  stop(delayMs?: number): Promise<void>;
}

/**
 * Resolves once the proxy answers. A bad setting, routes file or certificate is an InputError. `namespaces` takes the
 * place of a cluster's Namespaces.
 */
export async function startProxy(settings: Settings, namespaces?: NamespaceSource): Promise<RunningProxy> {
  const { bindAddress, certificateFiles, clientCaFile, cluster, traceProtocol } = settings;
  const log = createLog(settings.logLevel);
  const writtenRoutes = followedRoutes(settings.environment);
  const selecting = namespaces ? undefined : new SelectingRoutes(writtenRoutes, settings.environment, log);
  await selecting?.start();
  const liveRoutes = selecting ?? writtenRoutes;
  // A proxy that registers itself also covers the kinds that its functions name.
  const described = cluster && new DescribedRoutes(liveRoutes);
  const routes = described ?? liveRoutes;
  const tracer = traceProtocol && (await import("./telemetry/traces.ts")).createTracer(traceProtocol, log);
  const telemetry = new Telemetry(log, tracer);
  const health: Health = { serving: false, stopping: false, waitingFor: "a certificate" };
  const background = new AbortController();

  const reviews = new Reviews(routes, telemetry, namespaces ?? selecting);
  const status = new StatusReporter(routes, settings.environment, namespaces ?? selecting);
  const controller =
    cluster && described && new (await import("./controller/controller.ts")).Controller(cluster, described, telemetry);
  const requireClientCertificate = clientCaFile !== undefined;
  const server = createWebhookServer({
    reviews,
    status,
    health,
    log,
    requireClientCertificate,
    gate: controller?.gate,
  });
  const probeServer = createProbeServer(health, telemetry.metrics.registry);

  async function stop(delayMs = 0): Promise<void> {
    health.stopping = true;
    log.info("stopping");
    await Promise.all([sleep(delayMs), controller?.stop()]);
    background.abort();
    await drain(server, DRAIN_MS);
    await Promise.all([drain(probeServer, 0), reviews.close(), status.close(), telemetry.close()]);
  }

  try {
    const certificate = new ServingCertificate(server, telemetry);
    if (certificateFiles === undefined && controller === undefined) {
      throw new InputError(
        "bad setting: TLS_CERT_FILE and TLS_KEY_FILE: found nothing, expected a certificate and its key",
      );
    }
    if (certificateFiles) certificate.followPair(certificateFiles.cert, certificateFiles.key, background.signal);
    if (clientCaFile !== undefined) certificate.followClientAuthority(clientCaFile, background.signal);
    followRoutes(liveRoutes, telemetry, background.signal);

    const metricsPort = await listen(probeServer, bindAddress, settings.metricsPort, "METRICS_PORT");
    // This comes first, because a policy with look-ups reads the file as it starts.
    const packKubeconfig = settings.environment.PACK_KUBECONFIG_FILE;
    if (packKubeconfig) {
      const { keepPackToken } = await import("./controller/pack-token.ts");
      await keepPackToken(packKubeconfig, settings.environment, log, background.signal);
    }
    if (settings.waitsForPack) {
      health.waitingFor = "the pack";
      await waitForPack(liveRoutes.table, settings.environment);
      health.waitingFor = "a certificate";
    }
    await Promise.all([controller?.prepare(certificate), described?.follow(background.signal)]);
    const port = await listen(server, bindAddress, settings.port, "PORT");
    health.serving = true;
    log.info({ port, metricsPort }, "listening");
    controller?.start(certificate);
    return { port, metricsPort, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

function followRoutes(routes: RouteFeed, { log, metrics }: Telemetry, signal: AbortSignal): void {
  logRoutes(log, routes.table);
  routes.on("reloaded", (table) => {
    metrics.countReload("applied");
    logRoutes(log, table);
    log.info("reloaded the routes");
  });
  routes.on("refused", (error) => {
    metrics.countReload("refused");
    log.error({ error }, "kept the last good routes");
  });
  routes.watch(signal);
}
