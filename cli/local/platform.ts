// A local OpenFaaS: a gateway in front of the catalogue's functions. Each function starts when it is first needed.
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { request } from "undici";
import * as z from "zod";
import type { Callee } from "#engine";
import { InputError, messageOf, PHASES, type Phase } from "#protocol";
import { functionsToPack } from "../pack/select.ts";
import { type Catalogue, findFunction, PACKAGE_TEMPLATE, readCatalogue, templateOf } from "./catalogue.ts";
import { Deployment, type DeploymentOptions } from "./deployment.ts";
import { followStack } from "./follow-stack.ts";
import { DEFAULT_NAMESPACE, startGateway } from "./gateway.ts";
import { canPack, functionProgram, type Program, packProgram } from "./program.ts";
import type { StackFunction } from "./stack.ts";

export interface PlatformOptions extends DeploymentOptions {
  /** Where to look for a stack file. Default: the working directory. */
  folder?: string;
  /** The gateway's port. Default: a free one. */
  port?: number;
  /** The namespace of functions that have none in the stack file. Default: FUNCTION_NAMESPACE, or `openfaas-fn`. */
  namespace?: string;
  /** The gateway serves a pack of every function under each of these names. */
  packs?: string[];
}

export interface StartedFunction {
  name: string;
  /** The function's URL at the gateway. It stays valid when the function restarts. */
  url: string;
  phases: Phase[];
}

export interface Platform {
  /** The gateway's URL, for GATEWAY_URL. */
  url: string;
  /** The catalogue at start-up. Later edits to the stack file do not change it. */
  catalogue: Catalogue;
  /**
   * Starts a function now instead of on its first call. Takes `name` or `name.namespace`. Throws an InputError if the
   * function is unknown, is in another language, or does not build or start. Safe to call concurrently.
   */
  start(name: string): Promise<StartedFunction>;
  /**
   * Makes these functions share one process for each copy of the template. If that process does not build, or dies,
   * each of them gets a process of its own. `templateFolder` replaces their own copies of the template.
   */
  share(names: string[], templateFolder?: string): void;
  /** Where a function answers now, without the gateway. It starts the process if it is not running. */
  locate(name: string): Promise<Callee>;
  /** Kills every function's process immediately. They also exit by themselves when this process exits. */
  stop(): Promise<void>;
}

export async function startPlatform(options: PlatformOptions = {}): Promise<Platform> {
  const {
    folder = ".",
    port = 0,
    namespace: defaultNamespace = process.env.FUNCTION_NAMESPACE || DEFAULT_NAMESPACE,
  } = options;
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const deployments = new Map<string, Deployment>();
  let catalogue = await readCatalogue(folder);

  /** By the name of each function that shares one. */
  const sharedDeployments = new Map<string, Deployment>();

  function definitionOf(name: string, namespace?: string): StackFunction {
    const definition = findFunction(catalogue, name);
    const actual = definition.namespace ?? defaultNamespace;
    if (namespace === undefined || namespace === actual) return definition;
    throw new InputError(`the function ${name} is in the namespace ${actual}, not in ${namespace}`);
  }

  function deploymentOf(name: string, program: () => Program): Deployment {
    const deployment = deployments.get(name) ?? new Deployment(program(), options, stopping.signal);
    deployments.set(name, deployment);
    return deployment;
  }

  async function backendOf(definition: StackFunction) {
    const { name } = definition;
    const shared = sharedDeployments.get(name);
    const inPack = shared && !shared.hasFailed ? await shared.replica().catch(() => undefined) : undefined;
    const replica = inPack ?? (await deploymentOf(name, () => functionProgram(definition)).replica());
    return { replica, prefix: inPack ? `/${name}` : "", serve: replica.serve.bind(replica) };
  }

  function find(name: string, namespace: string) {
    if (options.packs?.includes(name)) {
      return deploymentOf(name, () => packProgram(name, functionsToPack(catalogue), PACKAGE_TEMPLATE));
    }
    const definition = definitionOf(name, namespace);
    return { replica: () => backendOf(definition) };
  }

  function share(names: string[], templateFolder?: string): void {
    const definitions = [...new Set(names)].map((name) => definitionOf(name)).filter(templateOf);
    const folderOf = (definition: StackFunction) => templateFolder ?? templateOf(definition) ?? PACKAGE_TEMPLATE;
    for (const folder of [...new Set(definitions.map(folderOf))].filter(canPack)) {
      const members = definitions.filter((definition) => folderOf(definition) === folder);
      const program = packProgram(members.map(({ name }) => name).join(), members, folder);
      const deployment = deploymentOf(`shared by ${program.name}`, () => program);
      for (const { name } of members) sharedDeployments.set(name, deployment);
    }
  }

  function adopt(next: Catalogue, changed: string[]): void {
    catalogue = next;
    for (const name of [...changed, ...(options.packs ?? [])]) {
      deployments.get(name)?.retire();
      deployments.delete(name);
      sharedDeployments.delete(name);
    }
    options.onEvent?.(`The stack has changed for ${changed.join(", ")}.`);
  }

  const gateway = await startGateway({ port, find });
  if (options.watch)
    followStack({ folder, first: catalogue, signal: stopping.signal, adopt, onError: options.onEvent });

  return {
    url: gateway.url,
    catalogue,
    async start(written) {
      const [name = "", namespace] = written.split(".");
      const definition = definitionOf(name, namespace);
      const { replica, prefix } = await backendOf(definition);
      const phases = prefix ? await startMember(name, replica.port) : replica.phases;
      return { name, url: `${gateway.url}/function/${name}.${definition.namespace ?? defaultNamespace}`, phases };
    },
    share,
    async locate(name) {
      const { replica, prefix } = await backendOf(definitionOf(name));
      const url = `http://127.0.0.1:${replica.port}`;
      return { function: name, url: url + prefix, pack: prefix ? { name: "local", url, member: name } : undefined };
    },
    async stop() {
      stopping.abort();
      gateway.close();
      const retired = Promise.all([...deployments.values()].map((deployment) => deployment.retire()));
      // A build that Ctrl-C interrupted never finishes, so limit the wait.
      await Promise.race([retired, sleep(1000, undefined, { ref: false })]);
    },
  };
}

const infoSchema = z.union([
  z.object({ phases: z.array(z.enum([...PHASES, "convert"])) }),
  z.object({ message: z.string() }),
]);

/** A pack runs a function's set-up when it is first asked about that function. */
async function startMember(name: string, port: number): Promise<Phase[]> {
  const info = await request(`http://127.0.0.1:${port}/${name}/_/info`, { reset: true })
    .then(async ({ body }) => infoSchema.parse(await body.json()))
    .catch((error: unknown) => ({ message: messageOf(error) }));
  if ("phases" in info) return info.phases;
  throw new InputError(`${name} did not start: ${info.message}`);
}
