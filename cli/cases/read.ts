import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { valueAt } from "#protocol";
import type { Document } from "../files/document.ts";
import { readFiles } from "../files/read.ts";
import type { StackFunction } from "../local/stack.ts";
import { admissionCase } from "./admission-case.ts";
import type { Case } from "./case.ts";
import { conversionCase } from "./conversion-case.ts";

export async function readCases({ handlerFolder }: StackFunction): Promise<{ items: Case[]; errors: string[] }> {
  const folders = handlerFolder === undefined ? [] : [relative(".", join(handlerFolder, "cases"))];
  return readFiles(folders.filter(existsSync), (document) => [caseOf(document)]);
}

/** The one place that tells the kinds of case apart. */
function caseOf(document: Document): Case {
  return valueAt(document.value, "convertTo") === undefined ? admissionCase(document) : conversionCase(document);
}
