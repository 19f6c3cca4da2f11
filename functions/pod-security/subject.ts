// A pod as the checks see it.
import type { PodContainer, PodReview, violation } from "faas-admit";

export type Subject = ReturnType<typeof subjectOf>;

/** The checks by their ids. Each yields every field that it does not allow. */
export type Level = Record<string, (subject: Subject) => Iterable<Parameters<typeof violation>[0]>>;

export function subjectOf({ spec, containers, annotations, pathTo }: PodReview, version: number) {
  const podScope = {
    context: spec.securityContext ?? {},
    at: (key: string) => ({ field: pathTo(`spec.securityContext.${key}`) }),
  };
  const containerScopes = containers.map(scopeOf);
  return {
    /** The minor version of Kubernetes whose standards apply. */
    version,
    spec,
    containers,
    annotations,
    pathTo,
    /** A scope is a securityContext, with a way to name its fields. */
    podScope,
    containerScopes,
    allScopes: [podScope, ...containerScopes],
    isWindows: version >= 25 && spec.os?.name === "windows",
    /** Root in a user namespace is not root on the node. */
    hasUserNamespace: version >= 35 && spec.hostUsers === false,
  };
}

function scopeOf(container: PodContainer) {
  return {
    context: container.securityContext ?? {},
    at: (key: string) => ({ container, field: `securityContext.${key}` }),
  };
}
