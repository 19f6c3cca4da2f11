// The CRDs whose kinds the proxy converts.

import type { V1CustomResourceConversion } from "@kubernetes/client-node";
import { NAME, SERVICE_PORT } from "#controller";
import { isJsonObject, valueAt } from "#protocol";
import { caInjection } from "./cert-manager.ts";
import type { Definition } from "./definitions.ts";
import type { Plan } from "./plan.ts";

export function convertedIn({ definitions, table }: Plan): Definition[] {
  return definitions.filter(({ kind }) => table.conversionFor(kind));
}

/** CRDs are printed separately from the installation, because deleting a CRD deletes every object of its kind. */
export function pointedAtProxy({ object }: Definition, plan: Plan) {
  const { certificate, namespace } = plan;
  const mapAt = (...path: string[]) => {
    const value = valueAt(object, ...path);
    return isJsonObject(value) ? value : {};
  };
  const annotations = { ...mapAt("metadata", "annotations"), ...caInjection(plan).annotations };
  const clientConfig = {
    service: { namespace, name: NAME, port: SERVICE_PORT, path: "/convert" },
    ...(certificate.from === "user" && { caBundle: certificate.caBundle }),
  };
  const conversion: V1CustomResourceConversion = {
    strategy: "Webhook",
    webhook: { conversionReviewVersions: ["v1", "v1beta1"], clientConfig },
  };
  return {
    ...object,
    metadata: { ...mapAt("metadata"), ...(Object.keys(annotations).length > 0 && { annotations }) },
    spec: { ...mapAt("spec"), conversion },
  };
}
