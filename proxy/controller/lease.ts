import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import * as z from "zod";
import { type ClusterClient, hasStatus, metadataSchema } from "#kube";
import { leasePath, NAME } from "./names.ts";

const DURATION_MS = 15_000;
const RENEW_AFTER_MS = 3000;
/** The holder stops writing this long after its last renewal. Its last call then ends before another may take over. */
const HOLD_MS = 10_000;

const leaseSchema = z.object({
  metadata: metadataSchema,
  spec: z.object({ holderIdentity: z.string().optional(), leaseTransitions: z.number().default(0) }).prefault({}),
});

/** Chooses the one replica that writes the registration. No replica's clock is compared with another's. */
export class Lease {
  readonly #client: ClusterClient;
  readonly #path: string;
  readonly #identity = `${hostname()}_${randomUUID()}`;
  #renewedAt = Number.NEGATIVE_INFINITY;
  #seen = { version: "", at: 0 };

  constructor(client: ClusterClient, namespace: string) {
    this.#client = client;
    this.#path = leasePath(namespace);
  }

  get isHeld(): boolean {
    return performance.now() - this.#renewedAt < HOLD_MS;
  }

  /** Renews the Lease, or takes it if it is free or its holder has stopped renewing it. */
  async claim(): Promise<void> {
    const now = performance.now();
    if (now - this.#renewedAt < RENEW_AFTER_MS) return;
    const lease = (await this.#client.find(this.#path, leaseSchema)) ?? (await this.#create());
    const { holderIdentity, leaseTransitions } = lease.spec;
    const version = lease.metadata.resourceVersion;
    if (version !== this.#seen.version) this.#seen = { version, at: performance.now() };

    const isOurs = holderIdentity === this.#identity;
    if (!isOurs) this.#renewedAt = Number.NEGATIVE_INFINITY;
    if (!isOurs && holderIdentity && now - this.#seen.at < DURATION_MS) return;

    // A Lease's times must have microseconds.
    const time = new Date().toISOString().replace("Z", "000Z");
    const taking = { holderIdentity: this.#identity, acquireTime: time, leaseTransitions: leaseTransitions + 1 };
    const spec = { renewTime: time, leaseDurationSeconds: DURATION_MS / 1000, ...(isOurs ? {} : taking) };
    try {
      await this.#client.change(this.#path, lease, { spec });
      this.#renewedAt = now;
    } catch (error) {
      if (!hasStatus(error, 409)) throw error;
    }
  }

  /**
   * Argo CD never creates a Lease. RBAC can limit an apply to one name, which it cannot do for a POST. The apply sets no
   * holder, so it does no harm if another replica was quicker.
   */
  #create() {
    const metadata = { name: NAME, labels: { "app.kubernetes.io/name": NAME } };
    return this.#client.apply(
      this.#path,
      { apiVersion: "coordination.k8s.io/v1", kind: "Lease", metadata },
      leaseSchema,
    );
  }

  /** Lets the next replica take over at once. */
  async release(): Promise<void> {
    if (!this.isHeld) return;
    this.#renewedAt = Number.NEGATIVE_INFINITY;
    const lease = await this.#client.get(this.#path, leaseSchema);
    if (lease.spec.holderIdentity !== this.#identity) return;
    await this.#client.change(this.#path, lease, { spec: { holderIdentity: null } });
  }
}
