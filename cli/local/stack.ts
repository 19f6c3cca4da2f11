// Reads a stack file as faas-cli does. Its paths are relative to the folder that it is in.
import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { isCollection, isNode, visit } from "yaml";
import * as z from "zod";
import { DNS_LABEL } from "#protocol";
import { type Document, parseDocument } from "../files/document.ts";
import { MAX_ALIAS_BYTES } from "../files/limits.ts";
import { readText } from "../files/sources.ts";
import { resolvePlain } from "../files/yaml-scalars.ts";
import { parseTree } from "../files/yaml-tree.ts";
import { ValueBuilder } from "../files/yaml-values.ts";
import { expandVariables } from "./expand-variables.ts";

/** In the order that faas-cli tries them. */
export const STACK_FILE_NAMES = ["stack.yaml", "stack.yml"];

export interface StackFunction {
  name: string;
  namespace: string | undefined;
  lang: string;
  /** An absolute path, like all paths here. Undefined for a function that has only an image. */
  handlerFolder: string | undefined;
  environment: Record<string, string>;
  /** These override `environment`. A later file overrides an earlier one. */
  environmentFiles: string[];
  /** Where the stack file is. */
  projectFolder: string;
  /** The OpenFaaS secrets that it mounts. */
  secrets: string[];
  /** The stack's `configuration.copy`, as written. faas-cli copies these into the handler's folder for the build. */
  copiedPaths: string[];
}

const variableName = z.string().regex(/^[^=\0]+$/, "expected the name of a variable");
const variableValue = z
  .string()
  .regex(/^[^\0]*$/, "expected text with no NUL character")
  .nullable()
  .transform((value) => value ?? "");
const environmentSchema = z.object({ environment: z.record(variableName, variableValue).nullish() });

const functionSchema = environmentSchema.extend({
  lang: z.string().nullish(),
  handler: z.string().nullish(),
  namespace: z.string().nullish(),
  secrets: z.array(z.string()).nullish(),
  environment_file: z.array(z.string()).nullish(),
});

const functionName = z.string().regex(DNS_LABEL, "expected a name of lower-case letters, digits and hyphens");

const stackSchema = z.object({
  provider: z.object({ name: z.literal("openfaas") }, "expected a map with name: openfaas"),
  configuration: z.object({ copy: z.array(z.string()).nullish() }).nullish(),
  functions: z.record(functionName, functionSchema).nullish(),
});

export function stackFileIn(folder: string): string | undefined {
  return STACK_FILE_NAMES.map((name) => join(folder, name)).find((path) => existsSync(path));
}

/** The functions of the stack file in `folder`, or none if it has no such file. */
export async function readStack(folder: string, variables = process.env): Promise<StackFunction[]> {
  const path = stackFileIn(folder);
  return path === undefined ? [] : readStackFile(path, variables);
}

export async function readStackFile(path: string, variables = process.env): Promise<StackFunction[]> {
  const folder = dirname(path);
  const file = relative(".", path);
  const text = expandVariables(await readText(file), file, variables);
  const { functions, configuration } = parseDocument(stackSchema, documentOf(text, file));
  return Object.entries(functions ?? {}).map(([name, entry]) => ({
    name,
    namespace: entry.namespace || undefined,
    lang: entry.lang ?? "",
    handlerFolder: entry.handler ? resolve(folder, entry.handler) : undefined,
    environment: entry.environment ?? {},
    environmentFiles: (entry.environment_file ?? []).map((environmentFile) => resolve(folder, environmentFile)),
    projectFolder: resolve(folder),
    secrets: entry.secrets ?? [],
    copiedPaths: configuration?.copy ?? [],
  }));
}

/** The variables that a deployment would give the function. */
export async function environmentOf(definition: StackFunction): Promise<Record<string, string>> {
  const environment = { ...definition.environment };
  for (const path of definition.environmentFiles) {
    const file = relative(".", path);
    const content = parseDocument(environmentSchema.nullable(), documentOf(await readText(file), file));
    Object.assign(environment, content?.environment);
  }
  return environment;
}

/** Unlike kubectl, faas-cli keeps `yes`, `1.10` and `0644` as they are written. */
function documentOf(text: string, file: string): Document {
  const tree = parseTree(firstDocumentOf(text.replace(/\r\n?/g, "\n")), { file, line: 1 });
  const { root } = tree;
  visit(root, {
    Scalar(_key, node) {
      const source = node.source ?? "";
      if (source !== "<<" && resolvePlain(source) !== null) node.tag = "tag:yaml.org,2002:str";
    },
  });
  const lineOf = (path: readonly PropertyKey[]): number => {
    if (path.length === 0 || !isCollection(root)) return 1;
    const node = root.getIn(path, true);
    return isNode(node) && node.range ? tree.placeOf(node.range[0]).line : lineOf(path.slice(0, -1));
  };
  return { file, line: 1, lineOf, value: new ValueBuilder(tree, { bytes: MAX_ALIAS_BYTES }).build(root) };
}

/** faas-cli reads only the first document. A `---` with only comments and directives before it starts that document. */
function firstDocumentOf(text: string): string {
  const start = text.search(/^[ \t]*[^#%\s]/m);
  const separator = /^---(?=\s|$)/gm;
  separator.lastIndex = start + 1;
  return text.slice(0, separator.exec(text)?.index);
}
