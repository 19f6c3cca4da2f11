// OpenFaaS on this machine: a gateway in front of the functions of the catalogue, each started when first needed.
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError, type Phase } from "#protocol";
import { type Catalogue, findFunction, readCatalogue } from "./catalogue.ts";
import { Deployment, type DeploymentOptions } from "./deployment.ts";
import { followStack } from "./follow-stack.ts";
import { DEFAULT_NAMESPACE, startGateway } from "./gateway.ts";

export interface PlatformOptions extends DeploymentOptions {
  /** Where to look for a stack file. Default: the working directory. */
  folder?: string;
  /** Of the gateway. Default: a free one. */
  port?: number;
  /** Of the functions whose stack file gives them none. Default: FUNCTION_NAMESPACE, else `openfaas-fn`. */
  namespace?: string;
}

export interface StartedFunction {
  name: string;
  /** Through the gateway, so it stays good when the function is restarted. */
  url: string;
  phases: Phase[];
}

export interface Platform {
  /** The gateway's, for GATEWAY_URL. */
  url: string;
  /** As it was at the start. */
  catalogue: Catalogue;
  /**
   * Starts a function now, and not on its first call. It is `name` or `name.namespace`. Throws an InputError if it is
   * unknown, in another language, or does not build or start. Several can be started at once.
   */
  start(name: string): Promise<StartedFunction>;
  /** Ends every process at once. They also end by themselves when this process does. */
  stop(): Promise<void>;
}

export async function startPlatform(options: PlatformOptions = {}): Promise<Platform> {
  const { folder = ".", port = 0, namespace: usual = process.env.FUNCTION_NAMESPACE || DEFAULT_NAMESPACE } = options;
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const deployments = new Map<string, Deployment>();
  let catalogue = await readCatalogue(folder);

  function find(name: string, namespace?: string): Deployment {
    const definition = findFunction(catalogue, name);
    const actual = definition.namespace ?? usual;
    if (namespace !== undefined && namespace !== actual) {
      throw new InputError(`the function ${name} is in the namespace ${actual}, not in ${namespace}`);
    }
    const deployment = deployments.get(name) ?? new Deployment(definition, options, stopping.signal);
    deployments.set(name, deployment);
    return deployment;
  }

  function adopt(next: Catalogue, changed: string[]): void {
    catalogue = next;
    for (const name of changed) {
      deployments.get(name)?.retire();
      deployments.delete(name);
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
      const deployment = find(name, namespace);
      const { phases } = await deployment.replica();
      return { name, url: `${gateway.url}/function/${name}.${deployment.definition.namespace ?? usual}`, phases };
    },
    async stop() {
      stopping.abort();
      gateway.close();
      const retired = Promise.all([...deployments.values()].map((deployment) => deployment.retire()));
      // A build that Ctrl-C has cut short never ends.
      await Promise.race([retired, sleep(1000, undefined, { ref: false })]);
    },
  };
}
