import * as z from "zod";
import { DNS_LABEL, DNS_LABEL_PATTERN } from "#protocol";

export const namespaceSchema = z
  .string()
  .regex(DNS_LABEL, "expected a namespace: lower-case letters, digits and hyphens");

/** The name goes into a URL, where a stray `/` or `..` could reach the gateway's own API. */
export const functionNameSchema = z
  .string()
  .regex(
    new RegExp(`^${DNS_LABEL_PATTERN}(\\.${DNS_LABEL_PATTERN})?$`),
    "expected a function as name or name.namespace, in lower-case letters, digits and hyphens",
  );

const EXPECTED_URL = "expected an http or https URL with no user, password or fragment";

export const urlSchema = z.string().refine(isCallable, EXPECTED_URL);

export const urlTemplateSchema = z
  .string()
  .refine(
    (template) => !/[{}]/.test(urlOf("a", template, "b")) && isCallable(urlOf("a", template, "b")),
    `${EXPECTED_URL}, and no placeholders but {name} and {namespace}`,
  );

function isCallable(text: string): boolean {
  if (!/^https?:\/\/[^\s#]+$/.test(text) || !URL.canParse(text)) return false;
  const { username, password } = new URL(text);
  return username === "" && password === "";
}

export function splitFunctionName(text: string, defaultNamespace: string): { name: string; namespace: string } {
  const [name = "", namespace = defaultNamespace] = text.split(".");
  return { name, namespace };
}

export function urlOf(functionName: string, template: string, defaultNamespace: string): string {
  const { name, namespace } = splitFunctionName(functionName, defaultNamespace);
  return template.replaceAll("{name}", name).replaceAll("{namespace}", namespace);
}

export function healthPath(url: string): string {
  return `${new URL(url).pathname.replace(/\/$/, "")}/_/health`;
}

/** Adds steps to a URL's path, and keeps its query. */
export function urlBelow(url: string, path: string): string {
  const { origin, pathname, search } = new URL(url);
  return origin + pathname.replace(/\/$/, "") + path + search;
}
