import { validatePods, violation } from "faas-admit";

const summary = "Denies a container with a writable root file system.";

export default validatePods({ summary }, ({ containers, spec }) => {
  // The API server refuses this field in a Windows Pod.
  if (spec.os?.name === "windows") return;
  return containers.map((container) => {
    const found = container.securityContext?.readOnlyRootFilesystem;
    const fix = "set it to true, and mount an emptyDir where the container must write";
    return found ? undefined : violation({ container, field: "securityContext.readOnlyRootFilesystem", found, fix });
  });
});
