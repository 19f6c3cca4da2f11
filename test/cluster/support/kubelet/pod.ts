// The life of one Pod: its volumes, its sidecars and containers, their probes, and its status.
import { setTimeout as sleep } from "node:timers/promises";
import { makeFolder } from "../../../support/paths.ts";
import type { Started } from "../../../support/processes.ts";
import type { Cluster } from "../cluster.ts";
import { launch } from "./runtime.ts";
import { layOutVolumes } from "./volumes.ts";

const PROBE_MS = 200;

export interface Image {
  /** It starts with "node". A container's own `command` replaces it. */
  entrypoint: string[];
  user: number;
  folder?: string;
}

type Spec = ReturnType<typeof JSON.parse>;

export class RunningPod {
  readonly address: string;
  readonly object: Spec;
  isReady = false;
  readonly processes = new Map<string, Started>();
  readonly #cluster: Cluster;
  readonly #imageFor: (name: string) => Image | undefined;
  readonly #folder = makeFolder();
  readonly #statuses = new Map<string, Spec>();
  readonly #life: Promise<void>;
  #isStopping = false;
  #lastStatus = "";

  constructor(cluster: Cluster, object: Spec, address: string, imageFor: (name: string) => Image | undefined) {
    this.#cluster = cluster;
    this.object = object;
    this.address = address;
    this.#imageFor = imageFor;
    this.#life = this.#run();
  }

  get path(): string {
    return `/api/v1/namespaces/${this.object.metadata.namespace}/pods/${this.object.metadata.name}`;
  }

  portNamed(name: string): number {
    return this.object.spec.containers.flatMap(({ ports }) => ports).find((port) => port.name === name).containerPort;
  }

  /** Runs one probe of a container, such as `livenessProbe`. One that is not defined passes. */
  async passes(container: Spec, probe: string): Promise<boolean> {
    const { exec, httpGet } = container[probe] ?? {};
    if (exec) return (await this.#launch(container, exec.command).exited) === 0;
    if (!httpGet) return true;
    const url = `http://${this.address}:${this.portNamed(httpGet.port)}${httpGet.path}`;
    return fetch(url, { method: "HEAD" }).then(
      ({ ok }) => ok,
      () => false,
    );
  }

  /** As the kubelet does, it stops the sidecars only after the other containers have exited. */
  async stop(signal: NodeJS.Signals): Promise<void> {
    this.#isStopping = true;
    this.isReady = false;
    await this.#life;
    const { containers, initContainers = [] } = this.object.spec;
    for (const group of [containers, initContainers]) {
      await Promise.all(group.map(({ name }) => this.processes.get(name)?.stop(signal)));
    }
    this.#folder.remove();
  }

  async #run(): Promise<void> {
    const { containers, initContainers = [] } = this.object.spec;
    const hasVolumes = await layOutVolumes(this.#cluster, this.object, this.#folder.path).then(
      () => true,
      (error) => this.#warn("FailedMount", error.message),
    );
    while (hasVolumes && !this.#isStopping) {
      let isReady = true;
      for (const sidecar of initContainers) isReady &&= await this.#keepRunning(sidecar);
      for (const container of isReady ? containers : []) {
        isReady &&= (await this.#keepRunning(container)) && (await this.passes(container, "readinessProbe"));
      }
      this.isReady = isReady && !this.#isStopping;
      await this.#reportStatus();
      await sleep(PROBE_MS);
    }
  }

  /** Starts or restarts the container if needed. Returns true once its startup probe has passed. */
  async #keepRunning(container: Spec): Promise<boolean> {
    const { name, image, command, args = [] } = container;
    const status = this.#statuses.get(name) ?? { name, image, imageID: "", ready: false, restartCount: 0 };
    this.#statuses.set(name, status);
    const obstacle = this.#obstacleFor(container);
    if (obstacle) {
      status.state = { waiting: obstacle };
      return false;
    }
    const last = this.processes.get(name);
    if (last?.child.exitCode === null && last.child.signalCode === null) {
      return (status.started ||= await this.passes(container, "startupProbe"));
    }
    if (last) {
      const exitCode = (await last.exited) ?? 137;
      const usesLog = container.terminationMessagePolicy === "FallbackToLogsOnError";
      const message = usesLog ? (last.stdout() + last.stderr()).slice(-2048) : "";
      status.lastState = { terminated: { exitCode, reason: "Error", message } };
      status.restartCount++;
    }
    Object.assign(status, { state: { running: {} }, started: false });
    this.processes.set(name, this.#launch(container, [...(command ?? this.#imageFor(image).entrypoint), ...args]));
    return false;
  }

  #obstacleFor(container: Spec) {
    if (!this.#imageFor(container.image)) {
      return { reason: "ImagePullBackOff", message: `Back-off pulling image "${container.image}"` };
    }
    if (this.#userOf(container) !== 0 || !this.object.spec.securityContext.runAsNonRoot) return undefined;
    return { reason: "CreateContainerConfigError", message: "container has runAsNonRoot and image will run as root" };
  }

  #userOf({ securityContext, image }: Spec): number {
    return securityContext.runAsUser ?? this.object.spec.securityContext.runAsUser ?? this.#imageFor(image).user;
  }

  #launch(container: Spec, command: string[]): Started {
    return launch({
      cluster: this.#cluster,
      container,
      command,
      user: this.#userOf(container),
      imageFolder: this.#imageFor(container.image).folder,
      volumesFolder: this.#folder.path,
      address: this.address,
    });
  }

  async #reportStatus(): Promise<void> {
    const statusesOf = (containers = []) => containers.flatMap(({ name }) => this.#statuses.get(name) ?? []);
    const status = {
      phase: "Running",
      conditions: [{ type: "Ready", status: this.isReady ? "True" : "False" }],
      initContainerStatuses: statusesOf(this.object.spec.initContainers),
      containerStatuses: statusesOf(this.object.spec.containers),
    };
    if (JSON.stringify(status) === this.#lastStatus) return;
    this.#lastStatus = JSON.stringify(status);
    const patch = Object.entries(status).map(([key, value]) => ({ op: "add", path: `/status/${key}`, value }));
    const answer = await this.#cluster.request("PATCH", `${this.path}/status`, patch);
    if (answer.status !== 200 && answer.status !== 404) throw new Error(answer.body.message);
  }

  async #warn(reason: string, message: string): Promise<void> {
    const { name, namespace } = this.object.metadata;
    const involvedObject = { kind: "Pod", name, namespace };
    const event = { metadata: { generateName: `${name}.` }, involvedObject, type: "Warning", reason, message };
    await this.#cluster.request("POST", `/api/v1/namespaces/${namespace}/events`, event);
  }
}
