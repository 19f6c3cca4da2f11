// The flags that say who does what to an object. The first three have the same names as in kube-review.
import { type Command, InvalidArgumentError } from "commander";
import { DNS_LABEL, OPERATIONS, type Operation } from "#protocol";
import { DEFAULT_USER } from "./request.ts";

export interface RequestFlags {
  action?: Operation;
  as?: string;
  asGroup?: string[];
  namespace?: string;
  subresource?: string;
  oldObject?: string;
}

export function addRequestFlags(command: Command): void {
  command
    .optionsGroup("The request:")
    .option("--action <action>", "create (default), update, delete or connect", parseAction)
    .option("--as <user>", `the user who makes the request (default: ${DEFAULT_USER})`)
    .option("--as-group <groups>", "that user's groups; repeat it or use commas", collectWords)
    .option("-n, --namespace <name>", "the namespace of objects that have none (default: default)", parseName)
    .option("--subresource <name>", "such as status, scale or exec; implies its action", parseName)
    .option("--old-object <file>", "the objects as they were before; each object found there is an update");
}

export function collectWords(text: string, earlier: string[] = []): string[] {
  const words = text.split(",").map((word) => word.trim());
  return [...earlier, ...words.filter((word) => word !== "")];
}

function parseAction(text: string): Operation {
  const operation = OPERATIONS.find((name) => name === text.toUpperCase());
  if (operation === undefined) throw new InvalidArgumentError("Expected create, update, delete or connect.");
  return operation;
}

function parseName(text: string): string {
  if (DNS_LABEL.test(text)) return text;
  throw new InvalidArgumentError("Expected up to 63 lower-case letters, digits and hyphens.");
}
