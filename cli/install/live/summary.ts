// What `install` tells the user about the policies and the namespaces.
import { loadRoutes } from "#engine";
import { InputError } from "#protocol";
import type { Installation } from "../../doctor/installation.ts";
import { watches } from "../../doctor/webhooks.ts";
import type { Choices } from "../choices.ts";
import type { Prepared } from "./prepare.ts";

const MAX_LISTED = 30;

export function describePolicies({ plan, before }: Prepared): string[] {
  const names = [...new Set(plan.table.all.map((route) => route.function))];
  const removed = before ? functionsOf(before).filter((name) => !names.includes(name)) : [];
  const place = plan.isStandalone ? "in a pack beside the proxy" : "as OpenFaaS functions";
  return [
    `Policies, ${place}: ${names.join(", ")}`,
    ...(removed.length > 0 ? [`No longer in force: ${removed.join(", ")}`] : []),
  ];
}

function functionsOf({ variables, referencedVariables, routes }: Choices): string[] {
  try {
    return [
      ...new Set(loadRoutes({ ...referencedVariables, ...variables }, routes).all.map((route) => route.function)),
    ];
  } catch (error) {
    // This run may be the one that corrects a bad setting.
    if (error instanceof InputError) return [];
    throw error;
  }
}

export function describeGuarded({ namespaces, settings, deployed }: Installation): string {
  const namespaceSelector = { matchExpressions: settings.namespaceSelector };
  const guarded = namespaces
    .filter(
      (namespace) => !settings.exemptNamespaces.includes(namespace.name) && watches({ namespaceSelector }, namespace),
    )
    .map(({ name }) => name);
  if (guarded.length > 0) {
    const more = guarded.length > MAX_LISTED ? `, and ${guarded.length - MAX_LISTED} more` : "";
    return `Guarded namespaces: ${guarded.slice(0, MAX_LISTED).join(", ")}${more}`;
  }
  const selector = deployed.environment.NAMESPACE_SELECTOR ?? "";
  if (selector === "") return "No namespace is guarded yet, because all are exempt. A new one will be guarded.";
  if (!/^[\w./-]+=[\w.-]+$/.test(selector))
    return `No namespace is guarded yet. Give one labels that match: ${selector}`;
  return `No namespace is guarded yet. To guard one:\n  kubectl label namespace NAME ${selector}`;
}
