// What Kubernetes does by itself, and a policy usually must not block.
import type { User } from "../protocol/admission.ts";
import type { Review } from "./review.ts";

const CONTROL_PLANE = ["system:apiserver", "system:kube-controller-manager", "system:kube-scheduler"];

/** Whether the user is a part of Kubernetes: the control plane, a node, or a ServiceAccount of kube-system. */
export function isSystemUser({ username }: User): boolean {
  return CONTROL_PLANE.includes(username) || /^system:(node|serviceaccount:kube-system):/.test(username);
}

const IN_EVERY_NAMESPACE = ["ConfigMap/kube-root-ca.crt", "ServiceAccount/default"];
const IN_DEFAULT_NAMESPACE = ["Service/kubernetes", "Endpoints/kubernetes", "EndpointSlice/kubernetes"];

/** Whether Kubernetes itself keeps this object, such as a namespace's default ServiceAccount. */
export function isSystemObject({ kind, name, namespace }: Pick<Review, "kind" | "name" | "namespace">): boolean {
  const key = `${kind}/${name}`;
  return IN_EVERY_NAMESPACE.includes(key) || (namespace === "default" && IN_DEFAULT_NAMESPACE.includes(key));
}
