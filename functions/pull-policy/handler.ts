import { imagesOf, mutatePods, parseImage } from "faas-admit";
import * as z from "zod";

const settings = z.object({
  movingTagsOnly: z
    .boolean()
    .default(false)
    .describe("Changes only images whose tag has no digit, such as `latest` or `stable`"),
});

const summary = "Sets `imagePullPolicy: Always`.";

export default mutatePods({ summary, settings }, (pod) => {
  for (const use of imagesOf(pod)) {
    const image = parseImage(use.found);
    // A digest always names the same image.
    if (!image || image.digest || (pod.settings.movingTagsOnly && /\d/.test(image.tag ?? ""))) continue;
    // The API server has filled in this field already, so a value that the user wrote looks like a default.
    use.setPullPolicy("Always");
  }
});
