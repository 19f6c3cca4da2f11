import { mutatePods } from "faas-admit";
import * as z from "zod";

const variableName = z.string().regex(/^[A-Za-z_][\w.-]*$/, "expected a variable's name, such as HTTP_PROXY");

const settings = z.object({
  variables: z.record(variableName, z.string()).describe("A map of strings. `stack.yaml` sets `KUBE=true`"),
});

const summary = "Adds environment variables to each container.";

export default mutatePods({ summary, settings, kinds: ["Pod"] }, ({ containers, settings }) => {
  // The API server omits an empty value when it stores the Pod, so we omit it too.
  const variables = Object.entries(settings.variables).map(([name, value]) => (value ? { name, value } : { name }));

  for (const container of containers.filter(({ role }) => role !== "debug")) {
    const own = container.env ?? [];
    const missing = variables.filter(({ name }) => !own.some((variable) => variable.name === name));
    // The added variables go first, because $(NAME) can refer only to earlier variables.
    if (missing.length > 0) container.env = [...missing, ...own];
  }
});
