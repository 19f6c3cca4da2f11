import { InputError, type JsonObject, type KindInfo } from "#protocol";
import { errorAt } from "../files/document.ts";
import { manifestsOf, readFiles } from "../files/read.ts";
import { resourcesDefinedBy } from "../reviews/resources.ts";

export interface Definition extends KindInfo {
  object: JsonObject;
}

/** Ignores other objects in the files, but each file or folder must contain at least one CRD. */
export async function readDefinitions(paths: string[]): Promise<Definition[]> {
  const definitions: Definition[] = [];
  for (const path of paths) {
    const { items, errors } = await readFiles([path], manifestsOf);
    if (errors.length > 0) throw new InputError(errors.join("\n"));
    const found = items.filter(({ object }) => object.kind === "CustomResourceDefinition");
    if (found.length === 0) throw new InputError(`${path}: found no CustomResourceDefinition`);
    for (const manifest of found) {
      const [resource] = resourcesDefinedBy([manifest.object]);
      if (!resource) throw errorAt(manifest, "expected spec.group, spec.names.kind and spec.names.plural");
      definitions.push({ ...resource, object: manifest.object });
    }
  }
  return definitions;
}
