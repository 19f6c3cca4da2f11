import { type AnyObject, isSystemObject, isSystemUser, labelKeySchema, validateAny, violation } from "faas-admit";
import * as z from "zod";
import { patternSchema } from "./pattern.ts";

const rules = z.record(labelKeySchema, patternSchema).prefault({});

const settings = z.object({
  labels: rules.describe(
    "A map from a label's key to a pattern for its value. An empty pattern takes any value but the empty one",
  ),
  annotations: rules.describe("The same for annotations"),
});

const options = {
  summary: "Denies an object whose own labels or annotations are missing or do not match.",
  checks: ["labels", "annotations"],
  settings,
};

const valueIn = (map: Record<string, string> | undefined, key: string) =>
  map && Object.hasOwn(map, key) ? map[key] : undefined;

/** The API server gives a Job or a ReplicationController that has no labels those of its template. */
function metadataOf(object: AnyObject & { spec?: { template?: Partial<AnyObject> } }, kind: string) {
  const { labels = {}, annotations } = object.metadata;
  const isDefaulted = (kind === "Job" || kind === "ReplicationController") && Object.keys(labels).length === 0;
  return { labels: isDefaulted ? object.spec?.template?.metadata?.labels : labels, annotations };
}

export default validateAny(options, ({ object, oldObject, kind, name, namespace, user, settings }) => {
  // What a controller makes cannot comply, and nobody would see its denial.
  if (isSystemUser(user) || isSystemObject({ kind, name, namespace })) return;

  return (["labels", "annotations"] as const).flatMap((check) =>
    Object.entries(settings[check]).flatMap(([key, pattern]) => {
      const value = valueIn(metadataOf(object, kind)[check], key);
      // An object older than the rule can still be edited.
      if (oldObject && value === valueIn(metadataOf(oldObject, kind)[check], key)) return [];
      const fix = pattern.fixFor(value);
      // An annotation of a Secret can hold a copy of its values.
      const found = value && kind === "Secret" && check === "annotations" ? "REDACTED" : value;
      return fix ? violation({ field: `metadata.${check}["${key}"]`, found, fix, check }) : [];
    }),
  );
});
