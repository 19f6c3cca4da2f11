import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./paths.ts";

/** The first code block of a page that holds `text`. */
export function blockOf(page: string, text: string): string {
  const blocks = readFileSync(join(ROOT, "docs", page), "utf8").match(/(?<=^```\w+\n).*?(?=^```$)/gms) ?? [];
  const block = blocks.find((candidate) => candidate.includes(text));
  if (block === undefined) throw new Error(`docs/${page} has no code block with ${text}`);
  return block;
}

/** The files of a project that has the manual's policy `unique-host`. */
export function uniqueHostProject(): Record<string, string> {
  return {
    "stack.yaml":
      "provider: {name: openfaas}\nfunctions:\n  unique-host: {lang: admission-ts, handler: ./unique-host}\n",
    "unique-host/handler.ts": blockOf("lookups.md", 'lookups: ["Ingress"]'),
    "unique-host/cases/hosts.yaml": blockOf("lookups.md", "a host that is taken"),
  };
}

export function ingress(name: string, host: string, metadata: object = {}) {
  const spec = { rules: [{ host }] };
  return {
    apiVersion: "networking.k8s.io/v1",
    kind: "Ingress",
    metadata: { name, namespace: "default", ...metadata },
    spec,
  };
}
