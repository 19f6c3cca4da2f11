import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import * as z from "zod";
import { CallFailure, type DescribedRoutes, type DescriptionOf, gapsOf, type RouteTable } from "#engine";
import { type ClusterClient, Discovery, hasStatus } from "#kube";
import { type AdmissionPhase, type Catalog, PHASES } from "#protocol";
import { Backoff, managedMetadataSchema, otherWriterOf } from "./backoff.ts";
import {
  apiServiceIsAvailable,
  type BundleCopy,
  bundleInApiService,
  bundleInDefinition,
  convertedDefinitions,
} from "./bundles.ts";
import type { Lease } from "./lease.ts";
import { NAME, webhookConfigurationPath } from "./names.ts";
import type { ClusterSettings } from "./settings.ts";
import type { Steps } from "./steps.ts";
import { unregistrableKinds, type WebhookRule } from "./webhook-rules.ts";
import { rulesToRegister, storedWebhookSchema, webhooksFor } from "./webhooks.ts";

export const REGISTRATION_STEPS = ["discovery", "api-service", "conversion", ...PHASES] as const;
type Step = (typeof REGISTRATION_STEPS)[number];

const configurationSchema = z.object({
  metadata: managedMetadataSchema,
  webhooks: z.array(storedWebhookSchema).default([]),
});

/** The CAs to trust, in base64. If they may be out of date, they are only written to webhooks that have no CA. */
export interface CaBundle {
  base64: string | undefined;
  isCertain: boolean;
}

export interface Registration {
  /** Both webhook configurations now match the routes. */
  isRegistered: boolean;
  /** Every object that holds our CA already had the bundle before this round. */
  hadBundle: boolean;
}

interface StepResult {
  hadBundle: boolean;
  isDone: boolean;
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
  readonly #backoffs = new Map<string, Backoff>();
  #checked: { table: RouteTable; catalog: Catalog } | undefined;
  #plans: Partial<Record<AdmissionPhase, { inputs: unknown[]; rules: WebhookRule[] }>> = {};

  constructor(parts: RegistrationParts) {
    this.#parts = parts;
    this.#discovery = new Discovery(parts.client);
  }

  async register({ table, descriptionOf }: DescribedRoutes, bundle: CaBundle): Promise<Registration> {
    const { client, settings, steps } = this.#parts;
    const discovered = await steps.attempt("discovery", () => this.#discovery.refresh());
    this.#logGaps(table, descriptionOf);
    const caBundle = bundle.isCertain ? bundle.base64 : undefined;
    const results: StepResult[] = [];
    if (caBundle && settings.aggregated) {
      const write = async (result: StepResult) =>
        this.#writeBundles([await bundleInApiService(client)], caBundle, result);
      results.push(await this.#step("api-service", write));
    }
    const webhooks: StepResult[] = [];
    for (const phase of PHASES) {
      webhooks.push(await this.#step(phase, (result) => this.#writeWebhooks(phase, table, bundle, result)));
    }
    if (caBundle && table.conversions.length > 0) {
      results.push(await this.#step("conversion", (result) => this.#writeDefinitions(table, caBundle, result)));
    }
    // Without discovery we may not know of a CRD that lacks the bundle.
    const knowsAllCopies = discovered !== undefined || table.conversions.length === 0;
    return {
      isRegistered: this.#discovery.catalog.resources.length > 0 && webhooks.every(({ isDone }) => isDone),
      hadBundle: caBundle !== undefined && knowsAllCopies && [...results, ...webhooks].every((one) => one.hadBundle),
    };
  }

  /** `write` fills in the result as it goes, so that what it found counts even if it then fails. */
  async #step(step: Step, write: (result: StepResult) => Promise<void>): Promise<StepResult> {
    const result = { hadBundle: false, isDone: false };
    if (!this.#parts.lease.isHeld) return result;
    await this.#parts.steps.attempt(step, () =>
      write(result).catch((error: unknown) => {
        // Somebody else wrote first. The next round reads their version.
        if (hasStatus(error, 409)) return;
        // A deleted object is reported, but it has no old CA.
        if (hasStatus(error, 404)) result.hadBundle = true;
        throw error;
      }),
    );
    return result;
  }

  async #writeWebhooks(phase: AdmissionPhase, table: RouteTable, bundle: CaBundle, result: StepResult): Promise<void> {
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
    const found = stored.webhooks.map(({ clientConfig }) => clientConfig.caBundle);
    const caBundle = bundle.isCertain ? bundle.base64 : (found.find(Boolean) ?? bundle.base64);
    const webhooks = webhooksFor({ phase, table, rules, settings, caBundle });
    result.hadBundle = settings.aggregated || found.every((one) => one === caBundle);
    if (isDeepStrictEqual(webhooks, stored.webhooks)) {
      this.#backoffFor(path).noteUnchanged();
    } else {
      // Until the API server can reach us through itself, a first registration would only fail requests.
      if (settings.aggregated && stored.webhooks.length === 0 && !(await apiServiceIsAvailable(client))) return;
      await this.#patch(`the ${phase} webhooks`, path, stored.metadata, { webhooks });
    }
    result.isDone = true;
  }

  async #writeDefinitions({ conversions }: RouteTable, caBundle: string, result: StepResult): Promise<void> {
    const { client, settings } = this.#parts;
    const { resources } = this.#discovery.catalog;
    const definitions = await convertedDefinitions(client, settings.namespace, conversions, resources);
    await this.#writeBundles(definitions.map(bundleInDefinition), caBundle, result);
    const unused = conversions.filter((route) => !definitions.some((found) => found.route === route));
    if (unused.length === 0) return;
    throw new Error(
      `${unused.map(({ source }) => source).join(", ")}: found no CRD of that kind that names the Service ` +
        `${settings.namespace}/${NAME} and that the proxy may read; see --crd in "faas-admit manifests --help"`,
    );
  }

  async #writeBundles(copies: BundleCopy[], caBundle: string, result: StepResult): Promise<void> {
    result.hadBundle = copies.every((copy) => copy.caBundle === caBundle);
    await Promise.all(
      copies.map(({ path, metadata, caBundle: found, patchFor }) =>
        found === caBundle
          ? this.#backoffFor(path).noteUnchanged()
          : this.#patch(metadata.name, path, metadata, patchFor(caBundle)),
      ),
    );
  }

  /** `changes` has one top-level field. */
  async #patch(what: string, path: string, metadata: BundleCopy["metadata"], changes: object): Promise<void> {
    const { client, log } = this.#parts;
    const [field = ""] = Object.keys(changes);
    const repair = { what, content: JSON.stringify(changes), otherWriter: otherWriterOf(metadata, field) };
    const wrote = await this.#backoffFor(path).write(repair, () => client.change(path, { metadata }, changes));
    if (wrote) log.info({ what }, "updated the registration");
  }

  #backoffFor(path: string): Backoff {
    const backoff = this.#backoffs.get(path) ?? new Backoff();
    this.#backoffs.set(path, backoff);
    return backoff;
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
}
