import { parseImage, validatePods } from "faas-admit";

// Return nothing to allow, or the reasons to deny. This covers Pods and the template of every workload.
// An image with no tag means `latest`. A digest, which follows "@", pins an image whatever its tag is.
export default validatePods(({ containers }) =>
  containers
    .filter(({ image }) => parseImage(image)?.tag === "latest" && !image.includes("@"))
    .map(({ name, image }) => `container "${name}": pin ${image} to a version`),
);
