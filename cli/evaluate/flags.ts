// The flags that choose the routes, and where their functions run.
import { type Command, InvalidArgumentError } from "commander";
import { functionNameSchema } from "#engine";
import { collectWords } from "../reviews/flags.ts";

export interface RouteFlags {
  function?: string[];
  mutatingFunction?: string[];
  routes?: string;
  gateway?: string;
  timeout?: number;
  verbose?: boolean;
}

export function addRouteFlags(command: Command): void {
  command
    .optionsGroup("The routes:")
    .option("--function <names>", "validating functions, for FUNCTION_NAME", collectFunctions)
    .option("--mutating-function <names>", "in order, for MUTATING_FUNCTION_NAME", collectFunctions)
    .option("--routes <file>", 'a routes file, or "recommended"')
    .option("--gateway <url>", "call this gateway's functions, and run none here")
    .option("--timeout <seconds>", "for each phase of each object (default: 10)", parseSeconds)
    .option("--verbose", "show what the functions log");
}

function collectFunctions(text: string, earlier?: string[]): string[] {
  const names = collectWords(text, earlier);
  if (names.every((name) => functionNameSchema.safeParse(name).success)) return names;
  throw new InvalidArgumentError("Expected each as name or name.namespace, in lower-case letters, digits and hyphens.");
}

function parseSeconds(text: string): number {
  const seconds = Number(text);
  if (seconds > 0 && seconds <= 3600) return seconds;
  throw new InvalidArgumentError("Expected a number above 0 and at most 3600.");
}
