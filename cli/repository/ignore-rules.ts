// The patterns of .gitignore files and of --exclude, which have the same syntax.
import { lstatSync, readFileSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import ignore, { type Ignore } from "ignore";
import { repositoryRoot } from "./git.ts";

/** Patterns, and the folder that they are relative to. */
export interface Rules {
  folder: string;
  patterns: Ignore;
}

function rulesOf(folder: string, patterns: string | string[]): Rules {
  return { folder, patterns: ignore({ ignorecase: false, allowRelativePaths: true }).add(patterns) };
}

/** A later set of rules wins over an earlier one, as a deeper .gitignore does. */
export function matchesRules(rules: Rules[], path: string, isFolder: boolean): boolean {
  for (const { folder, patterns } of rules.toReversed()) {
    const steps = relative(folder, path).split(sep);
    if (steps[0] === "" || steps[0] === "..") continue;
    const { ignored, unignored } = patterns.test(steps.join("/") + (isFolder ? "/" : ""));
    if (ignored || unignored) return ignored;
  }
  return false;
}

/** A pattern may start from the working directory, or from the folder that is checked. */
export function excludeRules(globs: string[], folder: string): Rules[] {
  return [".", folder].map((base) =>
    rulesOf(
      base,
      globs.map((glob) => (isAbsolute(glob) || /^\.\.?\//.test(glob) ? `/${relative(base, glob)}` : glob)),
    ),
  );
}

/** For the files that are named on the command line. */
export function fileMatcher(globs: string[]): (file: string) => boolean {
  const rules = excludeRules(globs, ".");
  return (file) => matchesRules(rules, file, false);
}

export function gitRulesIn(folder: string): Rules[] {
  const file = join(folder, ".gitignore");
  return lstatSync(file, { throwIfNoEntry: false })?.isFile() ? [rulesOf(folder, readFileSync(file, "utf8"))] : [];
}

/** The rules of the folders above. They do not count if they ignore the folder itself, since the user has named it. */
export function gitRulesAbove(folder: string): Rules[] {
  const root = repositoryRoot(folder);
  const rules: Rules[] = [];
  for (let path = resolve(folder); root !== undefined && path !== root; path = dirname(path)) {
    rules.unshift(...gitRulesIn(dirname(path)));
  }
  return matchesRules(rules, folder, true) ? [] : rules;
}
