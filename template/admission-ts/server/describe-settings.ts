// Says what a function's settings are, from its policies' own schemas.
import { type core, globalRegistry } from "zod";
import type { SettingDescription } from "../protocol/description-schema.ts";
import { stringifyJson } from "../protocol/json.ts";
import type { AdmissionPolicy } from "../sdk/policy.ts";
import { partOf } from "../sdk/schema-parts.ts";
import { variableOf } from "./variables.ts";

export function describeSettings(policies: AdmissionPolicy[]): SettingDescription[] {
  const fields = new Map(policies.flatMap(({ settings }) => Object.entries(settings?.shape ?? {})));
  return [...fields].map(([name, field]) => {
    const layers = layersOf(field);
    const core = layers.at(-1) ?? field;
    const values = [...((partOf(core, "element") ?? core)._zod.values ?? [])].map(String);
    return {
      name,
      variable: variableOf(name),
      description: layers.map((layer) => globalRegistry.get(layer)?.description).find(Boolean),
      default: layers.map(defaultOf).find(Boolean),
      required: field._zod.optin === undefined,
      values: values.length > 0 ? values : undefined,
    };
  });
}

/** The schema, and each one that it wraps, down to the one that reads the user's value. */
function layersOf(schema: core.$ZodType): core.$ZodType[] {
  const inner = partOf(schema, "innerType") ?? partOf(schema, "in");
  return inner ? [schema, ...layersOf(inner)] : [schema];
}

function defaultOf(schema: core.$ZodType): string | undefined {
  const value: unknown = Reflect.get(schema._zod.def, "defaultValue");
  return value === undefined ? undefined : stringifyJson(value);
}
