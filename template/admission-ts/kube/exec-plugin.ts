// Gets credentials from the program that a kubeconfig's `exec` names, as kubectl does.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { isatty } from "node:tty";
import { parse as parseYaml } from "yaml";
import * as z from "zod";
import { InputError, messageOf } from "../protocol/errors.ts";
import { bearer, type CredentialSource, type Credentials } from "./connection.ts";

export const execSchema = z.object({
  apiVersion: z.enum(["client.authentication.k8s.io/v1", "client.authentication.k8s.io/v1beta1"]),
  command: z.string().min(1),
  args: z.array(z.string()).nullish(),
  env: z.array(z.object({ name: z.string(), value: z.string().nullish() })).nullish(),
  installHint: z.string().nullish(),
  provideClusterInfo: z.boolean().nullish(),
  interactiveMode: z.enum(["Never", "IfAvailable", "Always"]).nullish(),
});
type Exec = z.output<typeof execSchema>;

const outputSchema = z.object({
  status: z
    .object({
      token: z.string().nullish(),
      clientCertificateData: z.string().nullish(),
      clientKeyData: z.string().nullish(),
      expirationTimestamp: z.string().nullish(),
    })
    .refine((status) => status.token || (status.clientCertificateData && status.clientKeyData)),
});

export class ExecPlugin implements CredentialSource {
  readonly #exec: Exec;
  readonly #cluster: object;
  readonly #place: string;
  /** Shared by concurrent requests, so that the user is asked for a password only once. */
  #credentials: Promise<Credentials> | undefined;
  #expiresAt = Infinity;

  /** `cluster` is what the plugin is told if it asks. `place` starts each error message. */
  constructor(exec: Exec, cluster: object, place: string) {
    this.#exec = exec;
    this.#cluster = cluster;
    this.#place = place;
  }

  current(): Promise<Credentials> {
    if (Date.now() >= this.#expiresAt) this.forget();
    this.#credentials ??= this.#run().catch((error: unknown) => {
      this.forget();
      throw new InputError(`${this.#place}: ${messageOf(error)}`);
    });
    return this.#credentials;
  }

  forget(): void {
    this.#credentials = undefined;
    this.#expiresAt = Infinity;
  }

  async #run(): Promise<Credentials> {
    const { apiVersion, command, args, env, installHint, provideClusterInfo, interactiveMode } = this.#exec;
    const interactive = interactiveMode !== "Never" && isatty(0);
    if (interactiveMode === "Always" && !interactive) {
      throw new Error("interactiveMode is Always, but standard input is not a terminal");
    }
    const spec = { interactive, ...(provideClusterInfo && { cluster: this.#cluster }) };
    const child = spawn(command, args ?? [], {
      stdio: [interactive ? "inherit" : "ignore", "pipe", "inherit"],
      env: {
        ...process.env,
        ...Object.fromEntries((env ?? []).map(({ name, value }) => [name, value ?? ""])),
        KUBERNETES_EXEC_INFO: JSON.stringify({ kind: "ExecCredential", apiVersion, spec }),
      },
    });
    const [output] = await Promise.all([text(child.stdout), once(child, "close")]).catch((error: unknown) => {
      throw new Error(`cannot run ${command}: ${messageOf(error)}${installHint ? `\n${installHint}` : ""}`);
    });
    if (child.exitCode !== 0) throw new Error(`${command} ended with ${child.signalCode ?? `code ${child.exitCode}`}`);

    const { token, clientCertificateData, clientKeyData, expirationTimestamp } = statusOf(output, command);
    this.#expiresAt = Date.parse(expirationTimestamp ?? "") || Infinity;
    return {
      authorization: token ? bearer(token) : undefined,
      cert: clientCertificateData || undefined,
      key: clientKeyData || undefined,
    };
  }
}

function statusOf(output: string, command: string) {
  try {
    return outputSchema.parse(parseYaml(output, { logLevel: "error" })).status;
  } catch {
    // The output is not quoted, because it may hold a token.
    throw new Error(`${command} printed no ExecCredential with a token, or with a certificate and its key`);
  }
}
