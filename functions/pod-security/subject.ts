// A pod as the checks see it.
import { fieldOf, type PodContainer, type PodReview } from "faas-admit";

export type Subject = ReturnType<typeof subjectOf>;

/** Checks by name. Each yields a reason for every field that it refuses. */
export type Level = Record<string, (subject: Subject) => Iterable<string>>;

export function subjectOf({ spec, containers, annotations, pathTo }: PodReview) {
  const podScope = { context: spec.securityContext ?? {}, at: (key: string) => pathTo(`spec.securityContext.${key}`) };
  const containerScopes = containers.map(scopeOf);
  return {
    spec,
    containers,
    annotations,
    pathTo,
    /** A scope is a securityContext, with a way to name its fields. */
    podScope,
    containerScopes,
    allScopes: [podScope, ...containerScopes],
    isWindows: spec.os?.name === "windows",
    /** Root in a user namespace is not root on the node. */
    hasUserNamespace: spec.hostUsers === false,
  };
}

function scopeOf(container: PodContainer) {
  return {
    context: container.securityContext ?? {},
    at: (key: string) => fieldOf(container, `securityContext.${key}`),
  };
}
