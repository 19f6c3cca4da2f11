// Reads and merges kubeconfig files. An entry is checked only when it is used, so a broken one harms no other context.
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { parseDocument } from "yaml";
import * as z from "zod";
import { InputError, messageOf } from "../protocol/errors.ts";
import { formatPath } from "../protocol/text.ts";

export interface Entry {
  value: unknown;
  /** The file and the entry's name, to start an error message with. */
  place: string;
  /** Relative paths in the entry start here. */
  folder: string;
}

export interface KubeConfig {
  currentContext: string;
  clusters: Map<string, Entry>;
  users: Map<string, Entry>;
  contexts: Map<string, Entry>;
}

const entriesSchema = z.array(z.looseObject({ name: z.string().nullish() })).nullish();
const fileSchema = z
  .object({
    "current-context": z.string().nullish(),
    clusters: entriesSchema,
    users: entriesSchema,
    contexts: entriesSchema,
  })
  .nullable();

/** As for kubectl, the first file to use a name or to set the current context wins. */
export function readKubeConfig(...paths: string[]): KubeConfig {
  const config: KubeConfig = { currentContext: "", clusters: new Map(), users: new Map(), contexts: new Map() };
  for (const path of paths) {
    const file = readFile(path);
    config.currentContext ||= file?.["current-context"] ?? "";
    for (const key of ["cluster", "user", "context"] as const) {
      const entries = config[`${key}s`];
      for (const entry of file?.[`${key}s`] ?? []) {
        const name = entry.name ?? "";
        const place = `the kubeconfig ${path}: ${key} ${JSON.stringify(name)}`;
        if (!entries.has(name)) entries.set(name, { value: entry[key] ?? {}, place, folder: dirname(resolve(path)) });
      }
    }
  }
  return config;
}

function readFile(path: string): z.output<typeof fileSchema> {
  const place = `cannot read the kubeconfig ${path}`;
  let value: unknown;
  try {
    const document = parseDocument(decode(readFileSync(path)), { uniqueKeys: false, merge: true, logLevel: "error" });
    // The parser's own message quotes the file, which holds credentials.
    const error = document.errors.find(({ code }) => code !== "MULTIPLE_DOCS");
    if (error) throw new Error(`line ${error.linePos?.[0].line ?? 1} is not valid YAML`);
    value = document.toJS();
  } catch (error) {
    throw new InputError(`${place}: ${messageOf(error)}`);
  }
  return parseEntry(fileSchema, { value, place });
}

/** `kubectl config view > file` writes UTF-16 in Windows PowerShell, and kubectl reads that. */
function decode(bytes: Buffer): string {
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)];
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, "\n");
}

/** Unlike other input errors, this one never shows the value found, which may be a credential. */
export function parseEntry<Schema extends z.ZodType>(
  schema: Schema,
  { value, place }: Pick<Entry, "value" | "place">,
): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) =>
    path.length === 0 ? "expected a map" : `${formatPath(path)}: ${message.replace(/^Invalid \w+: /, "")}`,
  );
  throw new InputError(`${place}: ${problems.slice(0, 3).join("; ")}`);
}
