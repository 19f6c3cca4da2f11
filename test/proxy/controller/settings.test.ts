import { expect, test } from "vitest";
import { selectorTextSchema } from "../../../proxy/controller/selector.ts";
import { spawnProxy } from "../../support/proxy.ts";

const IN_CLUSTER = { POD_NAMESPACE: "faas-admit", DEFAULT_KINDS: "Pod", DEFAULT_OPERATIONS: "CREATE" };

test.each([
  [{ ...IN_CLUSTER, KUBECONFIG: undefined }, "POD_NAMESPACE is set, but the proxy is not running in a Pod"],
  [{ ...IN_CLUSTER, KUBECONFIG: "missing" }, "cannot read the kubeconfig missing"],
  [{ ...IN_CLUSTER, DEFAULT_KINDS: "" }, "DEFAULT_KINDS: found nothing"],
  [{ ...IN_CLUSTER, DEFAULT_OPERATIONS: "" }, "DEFAULT_OPERATIONS: found nothing"],
  [{ ...IN_CLUSTER, NAMESPACE_SELECTOR: "a b" }, 'NAMESPACE_SELECTOR: found "a b"'],
  [{ ...IN_CLUSTER, AGGREGATED: "true", CLIENT_CA_FILE: "ca.crt" }, "since AGGREGATED is set"],
  [{ AGGREGATED: "true" }, "POD_NAMESPACE: found nothing"],
])("the proxy does not start with %j", async (variables, message) => {
  const proxy = await spawnProxy({ FUNCTION_NAME: "a", ...variables });
  expect(await proxy.exited).toBe(2);
  expect(proxy.stderr()).toContain(message);
});

test("a namespace selector is read as kubectl reads it", () => {
  expect(selectorTextSchema.parse("a=1, b!=2,c in (x, y),d notin (z),e,!f")).toEqual([
    { key: "a", operator: "In", values: ["1"] },
    { key: "b", operator: "NotIn", values: ["2"] },
    { key: "c", operator: "In", values: ["x", "y"] },
    { key: "d", operator: "NotIn", values: ["z"] },
    { key: "e", operator: "Exists" },
    { key: "f", operator: "DoesNotExist" },
  ]);
});
