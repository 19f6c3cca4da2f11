import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { type ClusterClient, hasStatus } from "#kube";
import { Backoff, managedMetadataSchema, otherWriterOf } from "./backoff.ts";
import { type Credentials, canServe, nextCredentials } from "./credentials.ts";
import { MANAGED_LABEL, SECRET_NAME, secretPath, serviceHost } from "./names.ts";

const pem = z
  .string()
  .default("")
  .transform((base64) => Buffer.from(base64, "base64").toString());

export const secretSchema = z.object({
  metadata: managedMetadataSchema,
  data: z.object({ "ca.crt": pem, "ca.key": pem, "tls.crt": pem, "tls.key": pem }).prefault({}),
});

/** Fills and renews the Secret. Every replica may write it: if several try at once, one wins and the rest read again. */
export class CertificateReconciler {
  readonly #client: ClusterClient;
  readonly #namespace: string;
  readonly #backoff = new Backoff();
  #credentials: Credentials | undefined;
  #isCurrent = false;

  constructor(client: ClusterClient, namespace: string) {
    this.#client = client;
    this.#namespace = namespace;
  }

  /** The last valid content of the Secret. A certificate is only served after it has been stored there. */
  get credentials(): Credentials | undefined {
    return this.#credentials;
  }

  /** False while the Secret cannot be read: another replica may have renewed the CA since. */
  get isCurrent(): boolean {
    return this.#isCurrent;
  }

  /** `publishedBundle` is what the API server is known to have trusted for a while, if anything. */
  async refresh(publishedBundle: string | undefined): Promise<void> {
    try {
      await this.#renew(publishedBundle);
    } catch (error) {
      if (!hasStatus(error, 409)) throw error;
      await this.#renew(publishedBundle);
    }
  }

  async #renew(publishedBundle: string | undefined): Promise<void> {
    const path = secretPath(this.#namespace);
    const host = serviceHost(this.#namespace);
    this.#isCurrent = false;
    const secret = await this.#client.get(path, secretSchema);
    const stored = secret.data;
    if (canServe(stored, host)) this.#adopt(stored);

    if (secret.metadata.labels[MANAGED_LABEL] !== "true") {
      const name = `${this.#namespace}/${SECRET_NAME}`;
      throw new Error(`the Secret ${name} lacks the label ${MANAGED_LABEL}=true, so it is neither filled nor renewed`);
    }
    const published = publishedBundle === stored["ca.crt"];
    const next = await nextCredentials({ host, stored, remembered: this.#credentials, published });
    if (isDeepStrictEqual(next, stored)) return this.#backoff.noteUnchanged();

    const data = Object.entries(next).map(([key, text]) => [key, Buffer.from(text).toString("base64")]);
    const write = () => this.#client.change(path, secret, { data: Object.fromEntries(data) });
    // A renewal never waits. A repair may, as long as this replica still has a valid certificate.
    const isRepair = !this.#isCurrent && this.#credentials !== undefined && canServe(this.#credentials, host);
    const otherWriter = otherWriterOf(secret.metadata, "data");
    await (isRepair ? this.#backoff.write({ what: "its Secret", content: "repair", otherWriter }, write) : write());
    this.#adopt(next);
  }

  #adopt(credentials: Credentials): void {
    this.#credentials = credentials;
    this.#isCurrent = true;
  }
}
