// Keeps one function or pack running. It is built and started when first needed, and again after it crashes or is edited.
import { InputError, messageOf } from "#protocol";
import { type Bundle, bundle } from "./bundler.ts";
import { launch, memberThatWrote } from "./launch.ts";
import type { Program } from "./program.ts";
import { Replica } from "./replica.ts";

export interface DeploymentOptions {
  /** Rebuilds a function when its code is saved, and watches the stack file. */
  watch?: boolean;
  /** Variables for every function. Those in the stack file override them. */
  environment?: Record<string, string>;
  /** Called with each line that a function prints. The text is untrusted. Without this, logs are dropped. */
  onLog?(name: string, line: string): void;
  /** Called when a function is reloaded, crashes or fails to start. */
  onEvent?(text: string): void;
}

export class Deployment {
  readonly program: Program;
  /** True once it has failed to start, or its process has died. */
  hasFailed = false;
  readonly #options: DeploymentOptions;
  readonly #signal: AbortSignal;
  #bundle: Bundle | undefined;
  #endWatch: Promise<() => Promise<void>> | undefined;
  #replica: Replica | undefined;
  /** The latest start in progress. Each start waits for the previous one, so the last saved code is what runs. */
  #starting: Promise<Replica> | undefined;
  #isRetired = false;

  /** `signal` kills every process of the function. */
  constructor(program: Program, options: DeploymentOptions, signal: AbortSignal) {
    this.program = program;
    this.#options = options;
    this.#signal = signal;
  }

  /** The running process, started if there is none. Throws an InputError if it does not build or start. */
  async replica(): Promise<Replica> {
    if (this.#replica?.isAlive) return this.#replica;
    return this.#starting ?? this.#rollOut();
  }

  /** Stops the function after its calls finish, including calls that are waiting for it to start. */
  async retire(): Promise<void> {
    this.#isRetired = true;
    await this.#starting?.catch(() => {});
    // Let the calls that waited for the start reach the replica before it is retired.
    await new Promise(setImmediate);
    this.#replica?.retire();
    // Do not await this: Ctrl-C may already have killed esbuild, and then it never answers.
    this.#endWatch?.then((end) => end()).catch(() => {});
  }

  #rollOut(): Promise<Replica> {
    const start = () => this.#start();
    const starting = this.#starting?.then(start, start) ?? start();
    this.#starting = starting;
    starting
      .catch((error) => {
        this.hasFailed = true;
        this.#report(
          `${messageOf(error)}${this.#replica?.isAlive ? "\nThe last working version is still serving." : ""}`,
        );
      })
      .finally(() => {
        if (this.#starting === starting) this.#starting = undefined;
      });
    return starting;
  }

  async #start(): Promise<Replica> {
    const { name } = this.program;
    const { onLog, environment: shared } = this.#options;
    const code = this.#bundle ?? (await this.#firstBundle());
    if (code instanceof InputError) throw code;
    const environment = { ...shared, ...(await this.program.environment()) };
    const launched = await launch({
      name,
      code,
      environment,
      signal: this.#signal,
      onLog: onLog && ((line) => onLog(memberThatWrote(line) ?? name, line)),
    });
    const old = this.#replica;
    this.#replica = new Replica(launched, (cause) => {
      this.hasFailed = true;
      this.#report(`${name} ${cause}. The next call starts it again.`);
    });
    if (old?.isAlive) this.#report(`${name} was reloaded.`);
    old?.retire();
    return this.#replica;
  }

  #firstBundle(): Promise<Bundle> {
    return new Promise((resolve, reject) => {
      this.#endWatch = bundle(this.program, this.#options.watch ?? false, (built) => {
        const isEdit = this.#bundle !== undefined;
        this.#bundle = built;
        resolve(built);
        if (isEdit && !this.#isRetired) this.#rollOut();
      });
      this.#endWatch.catch(reject);
    });
  }

  #report(text: string): void {
    if (!this.#signal.aborted) this.#options.onEvent?.(text);
  }
}
