// The reconcilers of the certificate and the webhook configurations. The command imports them as "#controller".
export { managedMetadataSchema, otherWriterOf } from "./backoff.ts";
export { apiServiceIsAvailable, apiServiceSchema, convertedDefinitions } from "./bundles.ts";
export { secretSchema } from "./certificate-reconciler.ts";
export { certificatesIn, hasKey } from "./credentials.ts";
export {
  AGGREGATED_GROUP,
  AGGREGATED_VERSION,
  API_SERVICE_NAME,
  API_SERVICE_PATH,
  clusterWideName,
  leasePath,
  MANAGED_LABEL,
  NAME,
  SECRET_NAME,
  SERVICE_PORT,
  STATUS_REQUEST_LABEL,
  STATUS_WEBHOOK,
  serviceHost,
  WEBHOOK_CONFIGURATIONS,
  webhookConfigurationPath,
} from "./names.ts";
export { PACK_ACCOUNT } from "./pack-token.ts";
export { type ClusterSettings, exemptNamespacesSchema } from "./settings.ts";
export { unregistrableKinds, type WebhookRule, webhookRulesOf } from "./webhook-rules.ts";
export { isPolicyWebhook, rulesToRegister, storedWebhookSchema, webhooksFor } from "./webhooks.ts";
export { createAuthority, issueServerCertificate } from "./x509.ts";
