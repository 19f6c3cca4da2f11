import { mutatePods } from "faas-admit";

// Edit the pod in place, and the patch is worked out for you. This covers Pods and the template of every workload.
export default mutatePods(({ labels, namespace }) => {
  labels.team ??= namespace;
});
