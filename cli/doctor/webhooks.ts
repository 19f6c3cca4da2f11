// Webhooks as the API server holds them, and which requests it would send to one.
import * as z from "zod";
import { storedWebhookSchema, type WebhookRule } from "#controller";
import { labelSelectorSchema } from "#engine";
import { metadataSchema, type Namespace } from "#kube";
import { selects } from "#protocol";

const webhookSchema = storedWebhookSchema.extend({
  clientConfig: z.looseObject({
    caBundle: z.string().optional(),
    service: z.looseObject({ namespace: z.string() }).optional(),
  }),
  namespaceSelector: labelSelectorSchema,
});
export type Webhook = z.output<typeof webhookSchema>;

export const configurationSchema = z.object({ metadata: metadataSchema, webhooks: z.array(webhookSchema).default([]) });

export type Request = Omit<WebhookRule, "failurePolicy">;

export function hasRuleFor({ rules = [] }: Webhook, { group, resource, operation }: Request): boolean {
  const has = (words: string[], word: string) => words.includes(word) || words.includes("*");
  const [parent, subresource = ""] = resource.split("/");
  const namesIt = (pattern: string) => {
    const [wantedParent, wantedSubresource = ""] = pattern.split("/");
    return (wantedParent === "*" || wantedParent === parent) && has([wantedSubresource], subresource);
  };
  return rules.some(
    (rule) => has(rule.apiGroups, group) && has(rule.operations, operation) && rule.resources.some(namesIt),
  );
}

export function watches({ namespaceSelector }: Pick<Webhook, "namespaceSelector">, { labels }: Namespace): boolean {
  return selects(namespaceSelector, [undefined, labels]);
}
