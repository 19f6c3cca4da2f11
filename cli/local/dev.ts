// Runs the proxy in front of the local platform, all on loopback. Used by `faas-admit dev` and `npm start`.
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer, isIPv4, isIPv6 } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import * as z from "zod";
import { createAuthority, issueServerCertificate } from "#controller";
import {
  type Environment,
  loadRoutes,
  type NamespaceSource,
  readRoutesFile,
  readVariables,
  splitFunctionName,
} from "#engine";
import { describeValue, messageOf, NAMESPACE_NAME_LABEL } from "#protocol";
import { portSchema, type RunningProxy, readSettings, startProxy } from "#proxy";
import { note } from "../terminal/output.ts";
import { findFunction, otherLanguageNote, templateOf } from "./catalogue.ts";
import { defaultRoutes, hasRoutes } from "./default-routes.ts";
import { type Platform, startPlatform } from "./platform.ts";

const LOOPBACK = "127.0.0.1";

/** How long calls in flight have to finish after a signal. */
const STOP_GRACE_MS = 3000;

const loopbackSchema = z
  .string()
  .refine(
    (address) => ["localhost", "::1"].includes(address) || (isIPv4(address) && address.startsWith("127.")),
    "expected a loopback address, because dev only accepts connections from this machine",
  );

export interface Dev {
  proxyUrl: string;
  /** Absent if the certificate is the user's own. */
  caFile: string | undefined;
  /** A scratch folder that is removed at exit. */
  folder: string;
}

/** Serves until a signal ends the process. Prints its addresses on stderr. */
export async function startDev(variables: Environment): Promise<Dev> {
  // With these variables unset, the proxy never contacts a cluster.
  const given: Environment = { ...variables, POD_NAMESPACE: undefined, AGGREGATED: undefined };
  const own = readVariables(
    { BIND_ADDRESS: loopbackSchema.default(LOOPBACK), GATEWAY_PORT: portSchema.optional() },
    given,
  );
  const address = own.BIND_ADDRESS;
  const { certificateFiles, logLevel } = readSettings(given);
  const folder = mkdtempSync(join(tmpdir(), "faas-admit-dev-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

  const platform = await startPlatform({
    port: own.GATEWAY_PORT ?? (await usualOrFreePort(8080, LOOPBACK)),
    watch: true,
    packs: packsIn(given),
    environment: {
      LOG_LEVEL: logLevel,
      LOOKUP_KUBECONFIG: given.LOOKUP_KUBECONFIG ? resolve(given.LOOKUP_KUBECONFIG) : "",
    },
    onLog: (name, line) => note(`${name} | ${line}`),
    onEvent: note,
  });
  let proxy: RunningProxy | undefined;
  exitOnSignal(async () => {
    await proxy?.stop();
    await platform.stop();
  });

  const certificate = certificateFiles ? undefined : await writeCertificate(folder, address);
  const environment = {
    ...given,
    ...certificate?.variables,
    ...(hasRoutes(given) ? {} : announced(await defaultRoutes(platform))),
    BIND_ADDRESS: address,
    PORT: given.PORT || String(await usualOrFreePort(8443, address)),
    METRICS_PORT: given.METRICS_PORT || String(await usualOrFreePort(9090, address)),
    GATEWAY_URL: platform.url,
  };
  const localRoutes = routesOf(environment).filter((route) => route.url.startsWith(`${platform.url}/`));
  const names = [...new Set(localRoutes.map((route) => splitFunctionName(route.function, "").name))];
  // The user's own functions keep a process each, so that saving or breaking one leaves the others running.
  const readyMade = names.filter((name) => platform.catalogue.readyMade.some((other) => other.name === name));
  if (readyMade.length > 1) platform.share(readyMade);
  proxy = await startProxy(readSettings(environment), given.LOOKUP_KUBECONFIG ? undefined : guessedNamespaces());
  noteWhatCannotRun(platform, names);

  const host = isIPv6(address) ? `[${address}]` : address;
  const proxyUrl = `https://${host}:${proxy.port}`;
  const caLine = certificate ? `CA file  ${certificate.caFile}\n` : "";
  note(`Proxy    ${proxyUrl}\n${caLine}Gateway  ${platform.url}\nMetrics  http://${host}:${proxy.metricsPort}/metrics`);
  return { proxyUrl, caFile: certificate?.caFile, folder };
}

function guessedNamespaces(): NamespaceSource {
  return {
    async labelsOf(name) {
      note(`Guessed that the Namespace ${describeValue(name)} has no labels. LOOKUP_KUBECONFIG can name a cluster.`);
      return { [NAMESPACE_NAME_LABEL]: name };
    },
  };
}

function announced(routes: Record<string, string>): Record<string, string> {
  const settings = Object.entries(routes).map(([name, value]) => `${name}=${value}`);
  note(`No route is set, so using ${settings.join(" ")}`);
  return routes;
}

function routesOf(environment: Environment) {
  return loadRoutes(environment, environment.ROUTES_FILE ? readRoutesFile(environment.ROUTES_FILE) : undefined).all;
}

function packsIn(environment: Environment): string[] {
  const named = hasRoutes(environment) ? routesOf(environment).map(({ pack }) => pack?.name) : [];
  return [environment.FUNCTION_PACK, ...named].flatMap((name) => (name ? splitFunctionName(name, "").name : []));
}

function noteWhatCannotRun({ catalogue }: Platform, names: string[]): void {
  for (const definition of catalogue.own) if (!templateOf(definition)) note(otherLanguageNote(definition));
  for (const name of names) {
    try {
      findFunction(catalogue, name);
    } catch (error) {
      note(`A route will fail: ${messageOf(error)}`);
    }
  }
}

async function usualOrFreePort(port: number, address: string): Promise<number> {
  const server = createServer();
  try {
    await once(server.listen(port, address), "listening");
    await once(server.close(), "close");
    return port;
  } catch {
    note(`Port ${port} is taken, so using a free one.`);
    return 0;
  }
}

async function writeCertificate(folder: string, address: string) {
  const write = (name: string, pem: string) => {
    writeFileSync(join(folder, name), pem, { mode: 0o600 });
    return join(folder, name);
  };
  const authority = await createAuthority("faas-admit dev");
  const { cert, key } = await issueServerCertificate(authority, [...new Set(["localhost", LOOPBACK, "::1", address])]);
  return {
    caFile: write("ca.crt", authority.cert),
    variables: { TLS_CERT_FILE: write("tls.crt", cert), TLS_KEY_FILE: write("tls.key", key) },
  };
}

function exitOnSignal(stop: () => Promise<void>): void {
  let isStopping = false;
  const exit = () => process.exit(0);
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    process.on(signal, () => {
      // One Ctrl-C can arrive twice, from the terminal and from npm. So a second signal must not force an exit.
      if (isStopping) return;
      isStopping = true;
      setTimeout(exit, STOP_GRACE_MS);
      stop().finally(exit);
    });
  }
}
