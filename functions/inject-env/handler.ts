// Gives each container the variables that it does not set itself.
import { mutatePods } from "faas-admit";
import * as z from "zod";

const variableName = z.string().regex(/^[A-Za-z_][\w.-]*$/, "expected a variable's name, such as HTTP_PROXY");

const settings = z.object({ variables: z.record(variableName, z.string()) });

export default mutatePods({ settings, kinds: ["Pod"] }, ({ containers, settings }) => {
  // The API server stores an empty value as no value.
  const variables = Object.entries(settings.variables).map(([name, value]) => (value ? { name, value } : { name }));

  for (const container of containers.filter(({ role }) => role !== "debug")) {
    const own = container.env ?? [];
    const missing = variables.filter(({ name }) => !own.some((variable) => variable.name === name));
    // Ours go first, since $(NAME) sees only the variables before it.
    if (missing.length > 0) container.env = [...missing, ...own];
  }
});
