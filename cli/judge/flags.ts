// The flags that choose the routes, and where their functions run.
import { type Command, InvalidArgumentError } from "commander";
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
    .option("--function <names>", "validating functions, for FUNCTION_NAME", collectWords)
    .option("--mutating-function <names>", "in order, for MUTATING_FUNCTION_NAME", collectWords)
    .option("--routes <file>", "a routes file, for ROUTES_FILE")
    .option("--gateway <url>", "call this gateway's functions, and run none here")
    .option("--timeout <seconds>", "for each phase of each object (default: 10)", parseSeconds)
    .option("--verbose", "show what the functions log");
}

function parseSeconds(text: string): number {
  const seconds = Number(text);
  if (seconds > 0 && seconds <= 3600) return seconds;
  throw new InvalidArgumentError("Expected a number above 0 and at most 3600.");
}
