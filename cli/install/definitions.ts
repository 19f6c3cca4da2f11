// The user's CustomResourceDefinitions.
import { NAME, SERVICE_PORT } from "../../proxy/cluster/names.ts";
import { InputError } from "../../template/admission-ts/protocol/input-error.ts";
import { isJsonObject, type JsonObject, valueAt } from "../../template/admission-ts/protocol/json.ts";
import { faultAt } from "../files/document.ts";
import { manifestsOf, readFiles } from "../files/read.ts";
import { type Resource, resourcesDefinedBy } from "../reviews/resources.ts";
import { caInjection } from "./cert-manager.ts";
import type { Plan } from "./plan.ts";

export interface Definition extends Resource {
  object: JsonObject;
}

/** Other objects in the files are passed over, but each file or folder must hold a definition. */
export async function readDefinitions(paths: string[]): Promise<Definition[]> {
  const definitions: Definition[] = [];
  for (const path of paths) {
    const { items, faults } = await readFiles([path], manifestsOf);
    if (faults.length > 0) throw new InputError(faults.join("\n"));
    const found = items.filter(({ object }) => object.kind === "CustomResourceDefinition");
    if (found.length === 0) throw new InputError(`${path}: found no CustomResourceDefinition`);
    for (const manifest of found) {
      const [resource] = resourcesDefinedBy([manifest.object]);
      if (!resource) throw faultAt(manifest, "expected spec.group, spec.names.kind and spec.names.plural");
      definitions.push({ ...resource, object: manifest.object });
    }
  }
  return definitions;
}

export function convertedIn({ definitions, table }: Plan): Definition[] {
  return definitions.filter(({ kind }) => table.conversionFor(kind));
}

/** Printed apart from the installation: deleting a CRD deletes every object of its kind. */
export function pointedAtProxy({ object }: Definition, plan: Plan): object {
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
  const conversion = { strategy: "Webhook", webhook: { conversionReviewVersions: ["v1", "v1beta1"], clientConfig } };
  return {
    ...object,
    metadata: { ...mapAt("metadata"), ...(Object.keys(annotations).length > 0 && { annotations }) },
    spec: { ...mapAt("spec"), conversion },
  };
}
