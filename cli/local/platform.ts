// A local OpenFaaS: a gateway in front of the catalogue's functions. Each function starts when it is first needed.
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
  /** The gateway's port. Default: a free one. */
  port?: number;
  /** The namespace of functions that have none in the stack file. Default: FUNCTION_NAMESPACE, or `openfaas-fn`. */
  namespace?: string;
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

  function find(name: string, namespace?: string): Deployment {
    const definition = findFunction(catalogue, name);
    const actual = definition.namespace ?? defaultNamespace;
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
      return {
        name,
        url: `${gateway.url}/function/${name}.${deployment.definition.namespace ?? defaultNamespace}`,
        phases,
      };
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
