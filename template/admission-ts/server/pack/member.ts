// One function in a pack. Its code is loaded, and its set-up is run, only when something first needs it.

import type { FunctionDescription } from "../../protocol/description-schema.ts";
import type { Policy } from "../../sdk/policy.ts";
import type { Config } from "../config.ts";
import { describeFunction, type LoadedFunction, loadFunction, policiesIn } from "../function.ts";
import { HttpError } from "../http-error.ts";
import type { Log } from "../log.ts";
import { withDeadline } from "./time-limit.ts";
import { type Within, withVariables } from "./variables.ts";

/** What the pack's generated entry module says about each function. */
export interface MemberDefinition {
  name: string;
  digest?: string;
  /** The variables of its stack entry. */
  variables: Record<string, string>;
  /** Giving one function a `process.env` of its own slows every promise in the process, on Node.js 20. */
  ignoresProcessEnv?: boolean;
  load(): Promise<{ default?: unknown }>;
}

/** A function of its own would be restarted after a failed start. A member is set up again, at most this often. */
const RETRY_MS = 2000;

export class Member {
  readonly name: string;
  /** Set once the function has started. */
  loaded: LoadedFunction | undefined;
  readonly log: Log;
  readonly #definition: MemberDefinition;
  readonly #timeoutSeconds: number;
  readonly #within: Within;
  #policies: Promise<Policy[]> | undefined;
  #starting: Promise<LoadedFunction> | undefined;

  constructor(definition: MemberDefinition, { CALL_TIMEOUT_SECONDS }: Config, log: Log) {
    this.name = definition.name;
    this.log = (level, message, fields) => log(level, message, fields, this.name);
    this.#definition = definition;
    this.#timeoutSeconds = CALL_TIMEOUT_SECONDS;
    this.#within = withVariables(definition.ignoresProcessEnv ? {} : definition.variables);
  }

  /** Runs no set-up. */
  async describe(): Promise<FunctionDescription> {
    const policies = await this.#importPolicies();
    return { ...this.#within(() => describeFunction(policies)), digest: this.#definition.digest };
  }

  start(): Promise<LoadedFunction> {
    return (this.#starting ??= this.#start());
  }

  /** Runs `work` on the started function, with the function's own variables. */
  use<Result>(work: (loaded: LoadedFunction) => Promise<Result>): Promise<Result> {
    const { loaded } = this;
    return loaded ? this.#within(() => work(loaded)) : this.start().then(() => this.use(work));
  }

  #importPolicies(): Promise<Policy[]> {
    return (this.#policies ??= this.#within(async () => policiesIn((await this.#definition.load()).default)));
  }

  async #start(): Promise<LoadedFunction> {
    const { variables } = this.#definition;
    const load = async () => loadFunction(await this.#importPolicies(), { ...process.env, ...variables }, this.log);
    const loading = withDeadline(performance.now() + this.#timeoutSeconds * 1000, () => this.#within(load));
    try {
      this.loaded = await loading;
      if (this.loaded) return this.loaded;
      throw new HttpError(500, `set-up did not finish within ${this.#timeoutSeconds} s (CALL_TIMEOUT_SECONDS)`);
    } catch (thrown) {
      setTimeout(() => (this.#starting = undefined), RETRY_MS).unref();
      throw thrown;
    }
  }
}
