// Asks each routed function for its health and its description. A Service is reached through the API server, so no
// port-forward is needed.

import { request } from "undici";
import {
  type Callee,
  CallFailure,
  calleeOf,
  type Description,
  descriptionPath,
  type Environment,
  failureOfError,
  failureOfStatus,
  healthPath,
  notInPack,
  readDescription,
  readRouteDefaults,
} from "#engine";
import { type Answer, type ClusterClient, NoAnswer, statusIn } from "#kube";
import { type ServiceAddress, serviceAt } from "../cluster/service-address.ts";
import { type Finding, failureFinding, ok, problem, warning } from "./finding.ts";
import { askStatus } from "./status.ts";

const TIMEOUT_MS = 10_000;
const USE_THE_FLAG = "port-forward the gateway, and give its URL as --gateway";

/** What a function said about itself. */
export interface FunctionReport {
  finding: Finding;
  description: Description | CallFailure;
}

/** The answer to a GET, or a finding that says why there is none. */
type Get = (pathOf: (url: string) => string) => Promise<Answer | Finding>;

const NOT_ASKED = new CallFailure("unreachable", "could not be asked", USE_THE_FLAG);

/** By the function's URL. */
export async function askFunctions(
  client: ClusterClient,
  namespace: string,
  routes: Callee[],
  { environment, hasSidecar, gateway }: { environment: Environment; hasSidecar: boolean; gateway: string | undefined },
): Promise<Map<string, FunctionReport>> {
  const isInSidecar = ({ function: name, url }: Callee) =>
    hasSidecar && url === calleeOf(name, readRouteDefaults(environment)).url;
  const callees = new Map(routes.filter((route) => !isInSidecar(route)).map((route) => [route.url, route]));
  const usualCallee = ({ function: name, pack }: Callee, variables: Environment) =>
    calleeOf(name, readRouteDefaults(variables), { pack: pack?.name ?? "" });

  function getterFor(callee: Callee): Get {
    if (gateway !== undefined && callee.url === usualCallee(callee, environment).url) {
      const forwarded = usualCallee(callee, { ...environment, GATEWAY_URL: gateway, FUNCTION_URL: undefined });
      return (pathOf) => getDirectly(forwarded, pathOf(forwarded.url), problem);
    }
    const service = serviceAt(callee.url, namespace);
    if (service) return (pathOf) => getThroughApiServer(client, callee, service, pathOf(callee.url));
    // The proxy may be able to reach a URL that this machine cannot, so that is only a warning.
    return (pathOf) => getDirectly(callee, pathOf(callee.url), warning);
  }
  const asked = [...callees].map(async ([url, callee]) => [url, await ask(callee, getterFor(callee))] as const);
  return new Map([...(await Promise.all(asked)), ...(await askSidecar(client, namespace, routes.filter(isInSidecar)))]);
}

/** The sidecar listens on its Pod's loopback, so only the proxy can ask it. */
async function askSidecar(
  client: ClusterClient,
  namespace: string,
  callees: Callee[],
): Promise<[string, FunctionReport][]> {
  if (callees.length === 0) return [];
  const { answer } = await askStatus(client, namespace, { packed: callees.map((callee) => callee.function) });
  return callees.map(({ function: name, url }) => {
    const found = answer?.packed.find((one) => one.function === name);
    if (found === undefined) {
      const fix = "only the proxy can reach the pack, so see the other checks first";
      return [url, { finding: warning(`function "${name}" could not be asked`, fix), description: NOT_ASKED }];
    }
    if (found.failure === undefined)
      return [url, { finding: ok(`function "${name}" answers`), description: found.description ?? "none" }];
    const { cause, what, advice, quote } = found.failure;
    return [
      url,
      {
        finding: failureFinding(problem, name, found.failure),
        description: new CallFailure(cause, what, advice, quote),
      },
    ];
  });
}

async function ask(callee: Callee, get: Get): Promise<FunctionReport> {
  const [health, described] = await Promise.all([get(healthPath), get(descriptionPath)]);
  return {
    finding: "level" in health ? health : evaluate(callee, health),
    description:
      "level" in described
        ? NOT_ASKED
        : readDescription(callee, described.status, described.text, described.headers["x-openfaas-internal"]),
  };
}

async function getDirectly(callee: Callee, path: string, ifUnreachable: typeof problem): Promise<Answer | Finding> {
  const { origin } = new URL(callee.url);
  try {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const { statusCode, headers, body } = await request(origin + path, { signal, reset: true });
    const mark = String(headers["x-openfaas-internal"]);
    return { status: statusCode, text: await body.text(), headers: { "x-openfaas-internal": mark } };
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    return failureFinding(ifUnreachable, callee.function, failureOfError(error, origin, false));
  }
}

async function getThroughApiServer(
  client: ClusterClient,
  callee: Callee,
  service: ServiceAddress,
  path: string,
): Promise<Answer | Finding> {
  const { protocol, port } = new URL(callee.url);
  const target = `${protocol}${service.name}:${port || (protocol === "https:" ? 443 : 80)}`;
  const subject = `function "${callee.function}"`;
  try {
    const answer = await client.send("GET", `/api/v1/namespaces/${service.namespace}/services/${target}/proxy${path}`);
    const reason = statusIn(answer)?.message;
    if (reason === undefined) return answer;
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
  const isMissing = callee.pack && status === 404 && text.startsWith("{");
  const failure =
    callee.pack && isMissing
      ? notInPack(callee.pack.name)
      : failureOfStatus(status, text, headers["x-openfaas-internal"] ?? "");
  // A server that is not an OpenFaaS function need not have a health path.
  const isPlainServer = failure.cause === "function-error" || !new URL(callee.url).pathname.includes("/function/");
  if (status === 200 || (!callee.pack && isPlainServer && status < 500))
    return ok(`function "${callee.function}" answers`);
  return failureFinding(problem, callee.function, failure);
}
