import { mutateAny } from "faas-admit";

const CREATED_BY = "faas-admit/created-by";

/** A write to one of these subresources can also change annotations. */
const subresources = ["status", "approval", "finalize", "binding"];

function isSkipped(group: string, kind: string): boolean {
  // The Deployment controller copies a Deployment's annotations to its ReplicaSet, and would keep undoing our edit.
  if (group === "apps" && kind === "ReplicaSet") return true;
  // Access reviews and token reviews are never stored, and some are rejected if they have any metadata.
  return group === "authorization.k8s.io" || group === "authentication.k8s.io";
}

const summary = "Records who created an object, and keeps that record from being changed.";

export default mutateAny({ summary, subresources }, ({ object: { metadata }, oldObject, user, group, kind }) => {
  if (isSkipped(group, kind)) return;
  const creator = oldObject ? oldObject.metadata.annotations?.[CREATED_BY] : user.username;
  // A Binding's annotations are copied to its Pod, which has a creator already.
  const isBinding = group === "" && kind === "Binding";

  if (creator === undefined || isBinding) delete metadata.annotations?.[CREATED_BY];
  else (metadata.annotations ??= {})[CREATED_BY] = creator;
});
