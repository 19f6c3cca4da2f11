import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { type MockGateway, startMockGateway } from "../support/mock-gateway.ts";
import { spawnProxy, startProxy, type TestProxy, type Variables } from "../support/proxy.ts";
import { type Fields, objectOf, requestFor } from "../support/reviews.ts";

let gateway: MockGateway;
beforeAll(async () => {
  gateway = await startMockGateway();
});
afterAll(() => gateway.close());

function chooses(variables: Variables, rows: [string, Fields, string[]][]) {
  let proxy: TestProxy;
  beforeAll(async () => {
    proxy = await startProxy({ GATEWAY_URL: gateway.url, ...variables });
  });
  afterAll(() => proxy.stop());
  test.each(rows)("%s", async (_name, request, functions) => {
    expect((await gateway.calledBy(() => proxy.validate(request))).sort()).toEqual(functions);
  });
}

const of = (kind: string, operation: string, apiVersion = "v1", overrides: Fields = {}) =>
  requestFor(objectOf(kind, {}, apiVersion), { operation, ...overrides });
const under = (resource: string, subResource: string, group = "") => ({
  resource: { group, version: "v1", resource },
  subResource,
});

describe("the most specific variable wins", () => {
  chooses(
    {
      FUNCTION_NAME: "base-a, base-b",
      FUNCTION_NAME_DELETE: "delete",
      FUNCTION_NAME_POD: "pod",
      FUNCTION_NAME_POD_CREATE: "pod-create",
      FUNCTION_NAME_CONFIGMAP: "",
      FUNCTION_NAME_CRONJOB: "cronjob",
      FUNCTION_NAME_TODOLIST: "todo",
    },
    [
      ["kind and operation", of("Pod", "CREATE"), ["pod-create"]],
      ["kind before operation", of("Pod", "DELETE"), ["pod"]],
      ["operation", of("Service", "DELETE"), ["delete"]],
      ["no suffix, with two functions", of("Service", "CREATE"), ["base-a", "base-b"]],
      ["empty means no function", of("ConfigMap", "DELETE"), []],
      ["a built-in kind in its own group", of("CronJob", "CREATE", "batch/v1"), ["cronjob"]],
      ["its namesake in another group", of("CronJob", "CREATE", "batch.example.com/v1"), ["base-a", "base-b"]],
      ["a custom kind in any group", of("TodoList", "CREATE", "todo.example.com/v1"), ["todo"]],
    ],
  );
});

describe("defaults narrow the variables that name no kind or operation", () => {
  chooses(
    {
      DEFAULT_KINDS: "workloads",
      DEFAULT_OPERATIONS: "CREATE,UPDATE",
      FUNCTION_NAME: "base",
      FUNCTION_NAME_DELETE: "delete",
      FUNCTION_NAME_POD_CONNECT: "connect",
      FUNCTION_NAME_SERVICE: "service",
    },
    [
      ["a workload", of("Deployment", "UPDATE", "apps/v1"), ["base"]],
      ["another kind", of("ConfigMap", "CREATE"), []],
      ["an operation's variable keeps the default kinds", of("ConfigMap", "DELETE"), []],
      ["and replaces the default operations", of("Pod", "DELETE"), ["delete"]],
      ["a kind's variable keeps the default operations", of("Service", "DELETE"), []],
      ["a debug container", of("Pod", "UPDATE", "v1", under("pods", "ephemeralcontainers")), ["base"]],
      ["a resize", of("Pod", "UPDATE", "v1", under("pods", "resize")), ["base"]],
      ["an exec", of("PodExecOptions", "CONNECT", "v1", under("pods", "exec")), ["connect"]],
      ["a status", of("Pod", "UPDATE", "v1", under("pods", "status")), []],
      ["a binding", of("Binding", "CREATE", "v1", under("pods", "binding")), []],
      ["a scale", of("Scale", "UPDATE", "autoscaling/v1", under("deployments", "scale", "apps")), []],
    ],
  );
});

test("FUNCTION_URL calls functions directly, and the start-up log lists the routes", async () => {
  const proxy = await startProxy({
    FUNCTION_URL: `${gateway.url}/{name}/in/{namespace}`,
    FUNCTION_NAMESPACE: "policies",
    FUNCTION_NAME_POD_CREATE: "first,second.team",
  });
  onTestFinished(async () => void (await proxy.stop()));
  await proxy.validate();
  const urls = gateway.calls.slice(-2).map(({ url }) => url);
  expect(urls.sort()).toEqual(["/first/in/policies", "/second/in/team"]);
  expect(proxy.logs().filter(({ msg }) => msg === "route")).toMatchObject([
    { function: "first", kinds: ["Pod"], operations: ["CREATE"], source: "FUNCTION_NAME_POD_CREATE" },
    { function: "second.team" },
  ]);
});

test.each<[Variables, string]>([
  [{ FUNCTION_NAME: "" }, "found no route, expected FUNCTION_NAME"],
  [
    { FUNCTION_NAME: "a,../system" },
    'FUNCTION_NAME: found "a,../system", expected a function as name or name.namespace',
  ],
  [
    { FUNCTION_NAME_POD_CRAETE: "a" },
    'FUNCTION_NAME_POD_CRAETE: found "CRAETE", expected one of the operations CREATE',
  ],
  [{ FUNCTION_NAME_PATCH: "a" }, 'FUNCTION_NAME_PATCH: found "PATCH", expected one of the operations'],
  [
    { MUTATING_FUNCTION_NAME_DELET: "a" },
    'MUTATING_FUNCTION_NAME_DELET: found "DELET", expected one of the operations',
  ],
  [{ FUNCTION_NAME_PODS: "a" }, 'FUNCTION_NAME_PODS: found "PODS", expected the kind Pod'],
  [
    { FUNCTION_NAME_CONFIG_MAP_CREATE: "a" },
    "FUNCTION_NAME_CONFIG_MAP_CREATE, expected it to end in _<KIND>_<OPERATION>",
  ],
  [{ CONVERSION_FUNCTION_NAME: "a" }, "expected CONVERSION_FUNCTION_NAME_<KIND>"],
  [{ DEFAULT_KINDS: "Pod,Deployment.app" }, 'expected the kind Deployment in place of "Deployment.app"'],
  [{ FAILURE_POLICY: "ignore" }, 'FAILURE_POLICY: found "ignore", expected "Fail" or "Ignore"'],
  [{ GATEWAY_URL: "gateway:8080" }, 'GATEWAY_URL: found "gateway:8080", expected an http or https URL'],
  [{ FUNCTION_URL: "http://127.0.0.1:1/{nam}" }, "no placeholders but {name} and {namespace}"],
  [{ PORT: "70000" }, 'PORT: found "70000", expected a port from 0 to 65535'],
  [{ LOG_LEVEL: "loud" }, 'LOG_LEVEL: found "loud", expected "trace" or'],
  [{ TLS_KEY_FILE: "" }, "TLS_KEY_FILE: found nothing, expected a file"],
  [{ TLS_CERT_FILE: "/dev/null" }, "TLS_CERT_FILE: cannot parse /dev/null, expected certificates in PEM"],
  [{ ROUTES_FILE: "/absent/routes.yaml" }, "ROUTES_FILE: expected a readable file at /absent/routes.yaml"],
  [{ OTEL_TRACES_EXPORTER: "zipkin" }, 'OTEL_TRACES_EXPORTER: found "zipkin", expected "otlp" or "none"'],
])("%j stops the start", async (variables, message) => {
  const proxy = await spawnProxy({ FUNCTION_NAME: "judge", ...variables });
  expect(await proxy.exited).toBe(2);
  expect(proxy.stderr()).toContain(message);
  expect(proxy.stderr()).not.toContain("    at ");
});

test("a port that is taken stops the start", async () => {
  const proxy = await spawnProxy({ FUNCTION_NAME: "judge", PORT: new URL(gateway.url).port });
  expect(await proxy.exited).toBe(2);
  expect(proxy.stderr()).toMatch(/check BIND_ADDRESS and PORT .*address already in use/);
});
