import { writeFiles } from "../cli/command.ts";
import { uniqueHostProject } from "../support/manual.ts";

const UNIQUE = "{ function: unique-host, namespaceSelector: { matchLabels: { hosts: unique } } }";
const READER = "{ function: reader, kinds: [ConfigMap], params: { secrets: [word] } }";

/** Two policies that between them use every kind of right, and routes for one or both. */
export function writeLookupProject(folder: string): void {
  const files = uniqueHostProject();
  writeFiles(folder, {
    ...files,
    "stack.yaml": `${files["stack.yaml"]}  reader: {lang: admission-ts, handler: ./reader}\n`,
    "reader/handler.ts": `import { validate } from "faas-admit"; import * as z from "zod";
    const settings = z.object({ secrets: z.array(z.string()) });
    const lookups = ["SubjectAccessReview", { kind: "Secret", setting: "secrets" }, { kind: "Secret", namespace: "default", names: ["b"] }];
    export default validate("ConfigMap", { settings, lookups }, async ({ cluster }) => {
      const secret = await cluster.get("Secret", "word");
      return \`\${atob(secret?.data.word ?? "")} \${await cluster.can({ verb: "delete", resource: "nodes" })}\`;
    });`,
    "both.yaml": `validate: [${UNIQUE}, ${READER}]\n`,
    "unique.yaml": `validate: [${UNIQUE}]\n`,
  });
}
