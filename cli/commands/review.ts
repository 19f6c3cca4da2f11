import { type Command, InvalidArgumentError } from "commander";
import { addRequestFlags, type RequestFlags } from "../reviews/flags.ts";
import { readInputs } from "../reviews/inputs.ts";
import { reviewOf } from "../reviews/request.ts";
import { addExamples } from "../terminal/help.ts";
import { EXIT, print, printError } from "../terminal/output.ts";
import { printableJson } from "../terminal/text.ts";

export function define(command: Command): void {
  command
    .argument("[files...]", "manifest files or folders; use - or no argument to read standard input")
    .option("--indent <spaces>", "spaces to indent by; 0 prints each review on one line", parseIndent, 2)
    .action(review);
  addRequestFlags(command);
  addExamples(command, {
    "What the API server would send for a new Deployment": "faas-admit review deployment.yaml",
    "An update by a named user": "faas-admit review new.yaml --old-object old.yaml --as ci --as-group deployers",
    "A shell in a running Pod": "kubectl get pod web -o yaml | faas-admit review --subresource exec",
  });
}

async function review(files: string[], flags: RequestFlags & { indent: number }): Promise<void> {
  const { inputs, errors } = await readInputs(files, flags);
  for (const { request } of inputs) await print(printableJson(reviewOf(request), flags.indent));
  for (const error of errors) printError(error);
  if (errors.length > 0) process.exitCode = EXIT.couldNotRun;
}

function parseIndent(text: string): number {
  if (!/^(\d|10)$/.test(text)) throw new InvalidArgumentError("Expected a whole number from 0 to 10.");
  return Number(text);
}
