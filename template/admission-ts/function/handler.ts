import { validatePods } from "faas-admit";

// Return nothing to allow, or the reasons to deny. This covers Pods and the template of every workload.
export default validatePods(({ containers }) =>
  containers
    .filter((container) => container.image.endsWith(":latest"))
    .map((container) => `container "${container.name}": pin ${container.image} to a version`),
);
