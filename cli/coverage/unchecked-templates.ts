// A custom kind's pod template is evaluated only if a route names the kind. Otherwise "allowed" would mislead.
import { DEFAULT_POD_TEMPLATE, kindAsWritten, podTemplateFor, type Route, type RouteTable, type Target } from "#engine";
import { formatPath, isBuiltInWorkload, isPodTemplate, type Json, type JsonObject } from "#protocol";

const MAX_DEPTH_SEARCHED = 6;

/** A notice for each pod template in the object that no pod policy was given. */
export function uncheckedTemplates(table: RouteTable, target: Target, object: JsonObject | null | undefined): string[] {
  if (!object || target.subresource !== "" || isBuiltInWorkload(target)) return [];
  const paths = templatePathsIn(object, []);
  const podRoutes = paths.length === 0 ? [] : table.admissionRoutes.filter(hasPodPolicy);
  if (podRoutes.length === 0) return [];
  return paths
    .filter((path) => !podRoutes.some((route) => podTemplateFor(route, target) === path))
    .map((path) => {
      const fix = `kinds: [${kindAsWritten(target)}]${path === DEFAULT_POD_TEMPLATE ? "" : ` and podTemplate: ${path}`}`;
      const advice = path.includes("[") ? "a route cannot name a template in a list" : `give a route ${fix}`;
      return `the pod template at ${path} was not evaluated: ${advice}`;
    });
}

function hasPodPolicy({ policies }: Route): boolean {
  return Array.isArray(policies) && policies.some(({ form }) => form === "pods");
}

function templatePathsIn(value: Json, path: PropertyKey[]): string[] {
  if (path.length > 0 && isPodTemplate(value)) return [formatPath(path)];
  if (typeof value !== "object" || value === null || path.length === MAX_DEPTH_SEARCHED) return [];
  const children = Array.isArray(value) ? [...value.entries()] : Object.entries(value);
  return children.flatMap(([key, child]) => (key === "status" ? [] : templatePathsIn(child, [...path, key])));
}
