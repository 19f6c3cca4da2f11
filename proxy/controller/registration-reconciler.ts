import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import * as z from "zod";
import { CallFailure, type DescribedRoutes, type DescriptionOf, gapsOf, type RouteTable } from "#engine";
import { type ClusterClient, Discovery, hasStatus, metadataSchema } from "#kube";
import { type AdmissionPhase, type Catalog, PHASES } from "#protocol";
import {
  apiServiceIsAvailable,
  convertedDefinitions,
  putBundleInApiService,
  putBundleInDefinition,
} from "./bundles.ts";
import type { Lease } from "./lease.ts";
import { API_SERVICE_NAME, NAME, webhookConfigurationPath } from "./names.ts";
import type { ClusterSettings } from "./settings.ts";
import type { Steps } from "./steps.ts";
import { unregistrableKinds, type WebhookRule } from "./webhook-rules.ts";
import { rulesToRegister, storedWebhookSchema, webhooksFor } from "./webhooks.ts";

export const REGISTRATION_STEPS = ["discovery", "api-service", "conversion", ...PHASES] as const;
type Step = (typeof REGISTRATION_STEPS)[number];

const configurationSchema = z.object({
  metadata: metadataSchema,
  webhooks: z.array(storedWebhookSchema).default([]),
});

/** The CAs to trust, in base64. If they may be out of date, they are only written to webhooks that have no CA. */
export interface CaBundle {
  base64: string | undefined;
  isCertain: boolean;
}

export interface RegistrationParts {
  client: ClusterClient;
  settings: ClusterSettings;
  lease: Lease;
  steps: Steps;
  log: Logger;
}

/** Makes the webhook configurations match the routes, and every copy of the CA match the Secret. */
export class RegistrationReconciler {
  readonly #parts: RegistrationParts;
  readonly #discovery: Discovery;
  #checked: { table: RouteTable; catalog: Catalog } | undefined;
  #plans: Partial<Record<AdmissionPhase, { inputs: unknown[]; rules: WebhookRule[] }>> = {};

  constructor(parts: RegistrationParts) {
    this.#parts = parts;
    this.#discovery = new Discovery(parts.client);
  }

  /** Returns true if every object that holds our CA already had `bundle`. */
  async register({ table, descriptionOf }: DescribedRoutes, bundle: CaBundle): Promise<boolean> {
    const { client, settings, steps } = this.#parts;
    const discovered = await steps.attempt("discovery", () => this.#discovery.refresh());
    this.#logGaps(table, descriptionOf);
    // Without discovery we may not know of a CRD that lacks the bundle.
    const inPlace = [discovered !== undefined || table.conversions.length === 0];
    const caBundle = bundle.isCertain ? bundle.base64 : undefined;
    if (caBundle && settings.aggregated) {
      const write = async () => this.#noteWrite(API_SERVICE_NAME, await putBundleInApiService(client, caBundle));
      inPlace.push(await this.#step("api-service", write));
    }
    for (const phase of PHASES) inPlace.push(await this.#step(phase, () => this.#writeWebhooks(phase, table, bundle)));
    if (caBundle && table.conversions.length > 0) inPlace.push(await this.#keepDefinitions(table, caBundle));
    return caBundle !== undefined && inPlace.every(Boolean);
  }

  /** Returns true if `write` had nothing to do. A deleted object is reported, but counts as done: it has no old CA. */
  async #step(step: Step, write: () => Promise<boolean>): Promise<boolean> {
    if (!this.#parts.lease.isHeld) return false;
    let isGone = false;
    const wrote = await this.#parts.steps.attempt(step, () =>
      write().catch((error: unknown) => {
        // Somebody else wrote first. The next round reads their version.
        if (hasStatus(error, 409)) return true;
        isGone = hasStatus(error, 404);
        throw error;
      }),
    );
    return isGone || wrote === false;
  }

  async #writeWebhooks(phase: AdmissionPhase, table: RouteTable, bundle: CaBundle): Promise<boolean> {
    const { client, settings } = this.#parts;
    const path = webhookConfigurationPath(phase, settings.namespace);
    const stored = await client.get(path, configurationSchema);
    const { catalog } = this.#discovery;
    // The rules are worked out again only when the routes, the cluster's kinds or the stored webhooks change.
    const inputs = [table, catalog, stored.metadata.resourceVersion];
    const last = this.#plans[phase];
    const isSame = last?.inputs.every((input, index) => input === inputs[index]);
    const rules = last && isSame ? last.rules : rulesToRegister(table, phase, catalog, stored.webhooks);
    this.#plans[phase] = { inputs, rules };
    const found = stored.webhooks.map(({ clientConfig }) => clientConfig.caBundle).find(Boolean);
    const caBundle = bundle.isCertain ? bundle.base64 : (found ?? bundle.base64);
    const webhooks = webhooksFor({ phase, table, rules, settings, caBundle });
    if (isDeepStrictEqual(webhooks, stored.webhooks)) return false;
    // Until the API server can reach us through itself, a first registration would only fail requests.
    if (settings.aggregated && stored.webhooks.length === 0 && !(await apiServiceIsAvailable(client))) return false;
    return this.#noteWrite(`the ${phase} webhooks`, await client.change(path, stored, { webhooks }));
  }

  async #keepDefinitions({ conversions }: RouteTable, caBundle: string): Promise<boolean> {
    const { client, settings } = this.#parts;
    let inPlace = false;
    await this.#step("conversion", async () => {
      const { resources } = this.#discovery.catalog;
      const definitions = await convertedDefinitions(client, settings.namespace, conversions, resources);
      const writes = definitions.map(async (found) =>
        this.#noteWrite(found.definition.metadata.name, await putBundleInDefinition(client, found, caBundle)),
      );
      inPlace = !(await Promise.all(writes)).includes(true);
      const unused = conversions.filter((route) => !definitions.some((found) => found.route === route));
      if (unused.length === 0) return !inPlace;
      throw new Error(
        `${unused.map(({ source }) => source).join(", ")}: found no CRD of that kind that names the Service ` +
          `${settings.namespace}/${NAME} and that the proxy may read; see --crd in "faas-admit manifests --help"`,
      );
    });
    return inPlace;
  }

  #logGaps(table: RouteTable, descriptionOf: DescriptionOf): void {
    const { log } = this.#parts;
    const { catalog } = this.#discovery;
    if (catalog.resources.length === 0 || (this.#checked?.table === table && this.#checked.catalog === catalog)) return;
    this.#checked = { table, catalog };
    for (const { route, kind } of unregistrableKinds(table, catalog.resources)) {
      const fields = { kind: kind.text, function: route.function, source: route.source };
      log.warn(fields, "the cluster sends no such kind to webhooks; it is registered once it appears");
    }
    for (const { message, fix } of gapsOf(table, descriptionOf, catalog.resources)) {
      log.warn({ message, fix }, "a route and its function do not match");
    }
    for (const { function: name, policies } of table.admissionRoutes) {
      if (policies instanceof CallFailure)
        log.warn({ message: policies.describe(name) }, "cannot ask a function what it covers");
    }
  }

  #noteWrite(what: string, wrote: boolean): boolean {
    if (wrote) this.#parts.log.info({ what }, "updated the registration");
    return wrote;
  }
}
