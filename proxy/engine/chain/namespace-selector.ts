// A route's `namespaceSelector`, with the meaning that Kubernetes gives to a webhook's.
import { isJsonObject, isNamespace, type Json, messageOf, NAMESPACE_NAME_LABEL, selects } from "#protocol";
import type { Caller } from "../call/caller.ts";
import { CallFailure } from "../call/failure.ts";
import type { Route } from "../routes/route.ts";
import type { Admission } from "./admission.ts";

export interface NamespaceSource {
  /** Resolves to undefined if there is no such Namespace, and rejects if it cannot tell. */
  labelsOf(name: string, timeoutMs: number): Promise<Json | undefined>;
}

/** The look-up gets only this share of the time, so that the other routes can still be asked if it hangs. */
const TIME_SHARE = 1 / 3;

export function hasNamespaceSelector({ namespaceSelector }: Route): boolean {
  return namespaceSelector !== undefined;
}

/** Leaves out the routes whose selector does not match. If the labels are unknown, each route with a selector fails. */
export async function routesSelecting(
  routes: Route[],
  admission: Admission,
  source: NamespaceSource | undefined,
  caller: Caller,
): Promise<Route[]> {
  // Other cluster-scoped objects always match.
  if (!admission.target.namespaced && !isNamespace(admission.target)) return routes;
  const labels = ownLabels(admission) ?? (await storedLabels(admission.namespace, source, caller));
  if (labels instanceof CallFailure) {
    // With no pack, the route shares its call with no other.
    return routes.map((route) => (route.namespaceSelector ? { ...route, pack: undefined, failure: labels } : route));
  }
  return routes.filter(
    ({ namespaceSelector }) => !namespaceSelector || selects(namespaceSelector, [undefined, labels]),
  );
}

/** A request about a Namespace carries its labels: the new ones for a CREATE or an UPDATE, else the stored ones. */
function ownLabels({ target, name, labelSets: [stored, sent] }: Admission): Json | undefined {
  if (!isNamespace(target)) return undefined;
  const labels = target.subresource === "" && target.operation !== "DELETE" ? sent : stored;
  return { ...(isJsonObject(labels) && labels), ...(name && { [NAMESPACE_NAME_LABEL]: name }) };
}

async function storedLabels(name: string, source: NamespaceSource | undefined, caller: Caller) {
  const what = "was not called: its namespaceSelector needs the labels of the Namespace";
  try {
    const labels = await source?.labelsOf(name, caller.remainingMs * TIME_SHARE);
    if (labels !== undefined) return labels;
    return new CallFailure("namespace-unknown", what, "check that the Namespace exists");
  } catch (error) {
    return new CallFailure("namespace-unknown", what, "check the access to the API server", messageOf(error));
  }
}
