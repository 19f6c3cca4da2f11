// Plays the scheduler, the kubelet and kube-proxy for the proxy's Pods, in a cluster that runs its controllers.
import { randomInt } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { COMMAND, ROOT } from "../../../support/paths.ts";
import type { Cluster } from "../cluster.ts";
import { serveClusterIp } from "../cluster-ip.ts";
import { type Image, RunningPod } from "./pod.ts";

const POLL_MS = 150;
const OURS = "labelSelector=app.kubernetes.io/name=faas-admit";

export type Kubelet = ReturnType<typeof startKubelet>;

/** It can pull the stock Node.js image, the proxy's local image, and whatever a test puts in `images`. */
export function startKubelet(cluster: Cluster) {
  const images = new Map<string, Image>();
  const pods = new Map<string, RunningPod>();
  const stopping = new Map<string, Promise<unknown>>();
  const services = new Map<string, { close(): void }>();
  const subnet = `127.255.${randomInt(256)}`;
  /** A test may narrow what the API server can connect to. */
  const network = { reaches: (_pod: RunningPod, _port: number) => true };
  let started = 0;
  let isOver = false;

  function imageFor(name: string): Image | undefined {
    if (name.startsWith("docker.io/library/node:")) return { entrypoint: ["node"], user: 0 };
    if (name.startsWith("localhost/faas-admit:")) return { entrypoint: ["node", COMMAND], user: 1000, folder: ROOT };
    return images.get(name);
  }

  async function syncPods(): Promise<void> {
    const { items } = await cluster.mustRequest("GET", `/api/v1/pods?${OURS}`);
    for (const object of items.filter(({ metadata }) => !pods.has(metadata.uid))) {
      const pod = new RunningPod(cluster, object, `${subnet}.${++started}`, imageFor);
      pods.set(object.metadata.uid, pod);
      // Only a Pod that has a node gets a grace period when it is deleted.
      const binding = { metadata: { name: object.metadata.name }, target: { kind: "Node", name: "stand-in" } };
      await cluster.request("POST", `${pod.path}/binding`, binding);
    }
    for (const [uid, pod] of pods) {
      const object = items.find(({ metadata }) => metadata.uid === uid);
      if (stopping.has(uid) || (object && !object.metadata.deletionTimestamp)) continue;
      const remove = () => isOver || cluster.request("DELETE", `${pod.path}?gracePeriodSeconds=0`);
      stopping.set(uid, pod.stop("SIGTERM").then(remove));
    }
  }

  async function syncServices(): Promise<void> {
    const { items } = await cluster.mustRequest("GET", `/api/v1/services?${OURS}`);
    for (const [uid, served] of services) {
      if (items.some(({ metadata }) => metadata.uid === uid)) continue;
      served.close();
      services.delete(uid);
    }
    for (const service of items.filter(({ metadata }) => !services.has(metadata.uid))) {
      const portOf = (pod: RunningPod) => pod.portNamed(service.spec.ports[0].targetPort);
      const endpoints = () =>
        [...pods.values()]
          .filter(({ isReady, object }) => isReady && object.metadata.namespace === service.metadata.namespace)
          .filter((pod) => network.reaches(pod, portOf(pod)))
          .map((pod) => ({ host: pod.address, port: portOf(pod) }));
      services.set(service.metadata.uid, await serveClusterIp(service, endpoints));
    }
  }

  const loop = (async () => {
    for (; !isOver; await sleep(POLL_MS)) await Promise.all([syncPods(), syncServices()]);
  })();

  const stopPods = () => Promise.all([...pods.values()].map((pod) => pod.stop("SIGKILL")));
  return {
    images,
    network,
    readyPods: () => [...pods.values()].filter(({ isReady }) => isReady),
    /** Kills every container, and starts none of them again. */
    stopPods,
    async stop(): Promise<void> {
      isOver = true;
      await loop;
      await stopPods();
      await Promise.all(stopping.values());
      for (const served of services.values()) served.close();
    },
  };
}
