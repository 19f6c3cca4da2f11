import { validate, violation } from "faas-admit";

const summary = "Denies a new Pod that no controller owns.";

export default validate("Pod", { summary, operations: ["CREATE"] }, ({ object: { metadata } }) => {
  // A mirror Pod only shows what a kubelet runs from a file. No kubelet runs one that somebody else creates.
  if (metadata.annotations?.["kubernetes.io/config.mirror"] !== undefined) return;
  if (metadata.ownerReferences?.some((owner) => owner.controller)) return;
  const fix = "create a Deployment or a Job, so that a controller owns the Pod and replaces it if its node fails";
  return violation({ field: "metadata.ownerReferences", found: metadata.ownerReferences, fix });
});
