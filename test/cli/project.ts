import { writeFiles } from "./command.ts";

/** An author's folder: a stack file, and for each name a handler made of the given policies. */
export function writeProject(folder: string, handlers: Record<string, string>): void {
  const entries = Object.keys(handlers).map((name) => `  ${name}: {lang: admission-ts, handler: ./${name}}\n`);
  const imports = 'import { mutateAny, validateAny } from "faas-admit";\nimport * as z from "zod";\n';
  writeFiles(folder, { "stack.yaml": `provider: {name: openfaas}\nfunctions:\n${entries.join("")}` });
  for (const [name, policies] of Object.entries(handlers)) {
    writeFiles(folder, { [`${name}/handler.ts`]: `${imports}export default ${policies};` });
  }
}

export const ADD_TEAM = `mutateAny({ settings: z.object({ team: z.string().default("on") }) }, ({ object, settings }) => {
  (object.metadata.labels ??= {}).team ??= settings.team;
})`;

export const NEED_TEAM = `validateAny(({ object, warn }) => {
  if (object.metadata.name === "old") warn("this name is going away");
  if (!object.metadata.labels?.team) return "add the label team";
})`;
