// Asking a cluster what it would admit.
import { setTimeout as sleep } from "node:timers/promises";
import { until } from "../../support/processes.ts";
import type { Cluster } from "./cluster.ts";

export function podNamed(name: string) {
  return { metadata: { name }, spec: { containers: [{ name: "main", image: "busybox:1.37" }] } };
}

/** A dry-run create. Gives "allowed", or the API server's message. */
export async function tryCreate(cluster: Cluster, collection: string, object: object): Promise<string> {
  const { status, body } = await cluster.request("POST", `${collection}?dryRun=All`, object);
  return status === 201 ? "allowed" : body.message;
}

export function tryPod(cluster: Cluster, namespace: string, name = "probe"): Promise<string> {
  return tryCreate(cluster, `/api/v1/namespaces/${namespace}/pods`, podNamed(name));
}

/** For a mock gateway: denies objects named "bad". */
export function denyBad({ body }: { body: { name?: string } }) {
  return body.name === "bad" ? { allowed: false, status: { message: "a bad name" } } : { allowed: true };
}

export async function untilGuarded(cluster: Cluster, namespace: string, timeoutMs?: number): Promise<void> {
  const isDenied = async () => (await tryPod(cluster, namespace, "bad")).includes("denied the request");
  await until(`Pods in ${namespace} to be evaluated`, isDenied, timeoutMs);
}

/**
 * Creates good and bad Pods, for `denyBad`, all through `action`. Returns every outcome that was not the right one.
 * The creates are dry runs unless `store` is set.
 */
export async function wrongOutcomesDuring(
  cluster: Cluster,
  namespace: string,
  action: () => Promise<unknown>,
  { store = false, denial = /denied the request: .*a bad name/ } = {},
) {
  const wrong: string[] = [];
  let isOver = false;
  async function create(name: string): Promise<string> {
    if (!store) return tryPod(cluster, namespace, name);
    const metadata = name === "good" ? { generateName: "good-" } : { name };
    const { status, body } = await cluster.request("POST", `/api/v1/namespaces/${namespace}/pods`, {
      ...podNamed(name),
      metadata,
    });
    return status === 201 ? "allowed" : body.message;
  }
  async function stream(name: string, expected: RegExp): Promise<void> {
    do {
      const outcome = await create(name);
      if (!expected.test(outcome)) wrong.push(`${name}: ${outcome}`);
      await sleep(store ? 100 : 20);
    } while (!isOver);
  }
  const streams = [stream("good", /^allowed$/), stream("bad", denial)];
  await action().finally(() => {
    isOver = true;
  });
  await Promise.all(streams);
  return wrong;
}

/** Each registered request as "failurePolicy group/resource OPERATION", sorted. */
export function registered(webhooks: ReturnType<typeof JSON.parse>[]): string[] {
  return webhooks
    .flatMap(({ failurePolicy, rules }) =>
      rules.flatMap(({ apiGroups, resources, operations }) =>
        resources.flatMap((resource) => operations.map((op) => `${failurePolicy} ${apiGroups}/${resource} ${op}`)),
      ),
    )
    .sort();
}
