import { statSync } from "node:fs";
import { join } from "node:path";
import type { RoutesFile } from "#engine";
import { PACKAGE_FOLDER } from "../local/catalogue.ts";
import { readText } from "./sources.ts";

/** The name of the routes that come with the command. */
export const RECOMMENDED = "recommended";

export function readRecommended(): Promise<string> {
  return readText(join(PACKAGE_FOLDER, "deployment/routes/recommended.yaml"));
}

/** What `--routes` names. A file of the user's with the name `recommended` comes first. */
export async function readRoutesArgument(path: string): Promise<RoutesFile> {
  const isOurs = path === RECOMMENDED && !statSync(path, { throwIfNoEntry: false })?.isFile();
  return { path, text: await (isOurs ? readRecommended() : readText(path)) };
}
