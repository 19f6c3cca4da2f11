// Finds the files, charts and kustomizations in a folder.
import type { Dirent } from "node:fs";
import { join, resolve } from "node:path";
import { entriesOf, fileError, hasManifestExtension, isFolder } from "../files/sources.ts";
import { trackedPaths } from "./git.ts";
import { excludeRules, gitRulesAbove, gitRulesIn, matchesRules, type Rules } from "./ignore-rules.ts";
import { KUSTOMIZATION_NAMES } from "./kustomizations.ts";
import type { Skipped, SkipReason } from "./skipped.ts";

export interface WalkOptions {
  exclude?: string[];
  render?: boolean;
}

export interface Contents {
  files: string[];
  /** The folders of the charts that are not part of another chart. */
  charts: string[];
  errors: string[];
}

export function walk(root: string, { exclude = [], render }: WalkOptions, skipped: Skipped): Contents {
  const contents: Contents = { files: [], charts: [], errors: [] };
  const excluded = excludeRules(exclude, root);
  let git: { tracked: Set<string> | undefined } | undefined;

  /** A tracked file is deployed whatever .gitignore says. So if Git cannot be asked, every file counts as tracked. */
  function isUntracked(path: string): boolean {
    git ??= { tracked: trackedPaths(root) };
    return git.tracked?.has(resolve(path)) === false;
  }

  function reasonToSkip(path: string, entry: Dirent, rules: Rules[]): SkipReason | undefined {
    if (matchesRules(excluded, path, entry.isDirectory())) return "excluded";
    if (entry.name.startsWith(".")) return "hidden";
    if (entry.name === "node_modules") return "packages";
    if (matchesRules(rules, path, entry.isDirectory()) && isUntracked(path)) return "ignored";
    return isLinkToFolder(path, entry) ? "link" : undefined;
  }

  function visit(folder: string, inherited: Rules[], subchartsFolder?: string): void {
    const entries = entriesOf(folder);
    const rules = [...inherited, ...gitRulesIn(folder)];
    const isChart = entries.some(({ name }) => name === "Chart.yaml");
    if (isChart && resolve(folder, "..") !== subchartsFolder) contents.charts.push(folder);
    for (const entry of entries) {
      const path = join(folder, entry.name);
      const isCandidate = entry.isDirectory() || hasManifestExtension(path) || KUSTOMIZATION_NAMES.includes(entry.name);
      if (!isCandidate && !isLinkToFolder(path, entry)) continue;
      const reason = reasonToSkip(path, entry, rules);
      if (reason) skipped.add(path, reason);
      else if (!entry.isDirectory()) contents.files.push(path);
      else if (!isChart || entry.name !== "templates")
        tryToVisit(path, rules, isChart ? resolve(folder, "charts") : subchartsFolder);
      else if (!render) skipped.add(path, "templates");
    }
  }

  function tryToVisit(folder: string, rules: Rules[], subchartsFolder?: string): void {
    try {
      visit(folder, rules, subchartsFolder);
    } catch (error) {
      contents.errors.push(fileError(folder, error).message);
    }
  }

  tryToVisit(root, gitRulesAbove(root));
  return contents;
}

function isLinkToFolder(path: string, entry: Dirent): boolean {
  return entry.isSymbolicLink() && isFolder(path);
}
