// Asks each routed function for its health. A Service is reached through the API server, so no port-forward is needed.
import { request } from "undici";
import { convertedDefinitions } from "#controller";
import {
  type Callee,
  type CallFailure,
  failureOfError,
  failureOfStatus,
  healthPath,
  readRouteDefaults,
  urlOf,
} from "#engine";
import { type Answer, NoAnswer, statusIn } from "#kube";
import { type ServiceAddress, serviceAt } from "../cluster/service-address.ts";
import { type Finding, ok, problem, warning } from "./finding.ts";
import type { Installation } from "./installation.ts";

const TIMEOUT_MS = 10_000;
const USE_THE_FLAG = "port-forward the gateway, and give its URL as --gateway";

export async function checkFunctions(installation: Installation, gateway: string | undefined): Promise<Finding[]> {
  const { table, deployed } = installation;
  const callees = new Map(table.all.map((route) => [route.url, route]));
  const { functionUrl, functionNamespace } = readRouteDefaults(deployed.environment);
  const findings = [...callees.values()].map((callee) => {
    if (gateway !== undefined && callee.url === urlOf(callee.function, functionUrl, functionNamespace)) {
      const template = readRouteDefaults({ GATEWAY_URL: gateway }).functionUrl;
      return askDirectly({ ...callee, url: urlOf(callee.function, template, functionNamespace) }, problem);
    }
    const service = serviceAt(callee.url, installation.namespace);
    // The proxy may be able to reach a URL that this machine cannot, so that is only a warning.
    return service ? askThroughApiServer(installation, callee, service) : askDirectly(callee, warning);
  });
  return [...(await Promise.all(findings)), ...(await checkConversions(installation))];
}

async function askDirectly(callee: Callee, ifUnreachable: typeof problem): Promise<Finding> {
  const { origin } = new URL(callee.url);
  try {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const { statusCode, headers, body } = await request(origin + healthPath(callee.url), { signal, reset: true });
    const mark = String(headers["x-openfaas-internal"]);
    return evaluate(callee, { status: statusCode, text: await body.text(), headers: { "x-openfaas-internal": mark } });
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    return findingOf(ifUnreachable, callee, failureOfError(error, origin, false));
  }
}

async function askThroughApiServer(
  { client }: Installation,
  callee: Callee,
  service: ServiceAddress,
): Promise<Finding> {
  const { protocol, port } = new URL(callee.url);
  const target = `${protocol}${service.name}:${port || (protocol === "https:" ? 443 : 80)}`;
  const path = `/api/v1/namespaces/${service.namespace}/services/${target}/proxy${healthPath(callee.url)}`;
  const subject = `function "${callee.function}"`;
  try {
    const answer = await client.send("GET", path);
    const reason = statusIn(answer)?.message;
    if (reason === undefined) return evaluate(callee, answer);
    if (answer.status !== 404 && !/^no (endpoints available|service port)/.test(reason)) {
      return warning(`${subject} could not be asked: ${reason}`, USE_THE_FLAG);
    }
    return problem(
      `${subject} is behind the Service ${service.namespace}/${service.name}, which is down: ${reason}`,
      `check the URL ${callee.url}, and: kubectl get pods,services -n ${service.namespace}`,
    );
  } catch (error) {
    if (!(error instanceof NoAnswer)) throw error;
    const fix = `check that it has a ready pod; if a firewall keeps the API server from it, ${USE_THE_FLAG}`;
    return problem(`${subject} gave no answer through the API server`, fix);
  }
}

function evaluate(callee: Callee, { status, text, headers }: Answer): Finding {
  const failure = failureOfStatus(status, text, headers["x-openfaas-internal"] ?? "");
  // A server that is not an OpenFaaS function need not have a health path.
  const isPlainServer = failure.cause === "function-error" || !new URL(callee.url).pathname.includes("/function/");
  if (status === 200 || (isPlainServer && status < 500)) return ok(`function "${callee.function}" answers`);
  return findingOf(problem, callee, failure);
}

function findingOf(level: typeof problem, callee: Callee, failure: CallFailure): Finding {
  return level(failure.describe(callee.function), `see the cause "${failure.cause}" in docs/troubleshooting.md`);
}

async function checkConversions({ client, namespace, table, catalog }: Installation): Promise<Finding[]> {
  const definitions = await convertedDefinitions(client, namespace, table.conversions, catalog.resources);
  return table.conversions
    .filter((route) => !definitions.some((definition) => definition.route === route))
    .map(({ source }) =>
      warning(
        `${source}: no CRD of that kind sends its conversions to the proxy`,
        'apply the CRD as "faas-admit manifests --print-crds" prints it',
      ),
    );
}
