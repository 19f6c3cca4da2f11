import { onTestFinished } from "vitest";
import { stringify } from "yaml";
import { type MockFunction, startMockGateway } from "./mock-gateway.ts";
import { startProxy, type Variables } from "./proxy.ts";

/** A proxy with these routes in front of these mock functions, for the length of one test. */
export async function startRig(
  routes: object,
  functions: Record<string, MockFunction> = {},
  variables: Variables = {},
) {
  const gateway = await startMockGateway(functions);
  onTestFinished(() => gateway.close());
  const proxy = await startProxy({ GATEWAY_URL: gateway.url, ...variables }, stringify(routes));
  onTestFinished(async () => void (await proxy.stop()));
  return { gateway, proxy };
}

/** Routes that say nothing but their function. */
export const plain = (...names: string[]) => names.map((name) => ({ function: name }));

export function patchOf(response: { patch?: string }) {
  return response.patch === undefined ? undefined : JSON.parse(Buffer.from(response.patch, "base64").toString());
}

/** A promise that the test settles by hand. */
export function gate() {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}
