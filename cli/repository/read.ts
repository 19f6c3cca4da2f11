// Reads what the user names: a file as it is, and a folder as a repository that holds more than manifests.
import type { Document } from "../files/document.ts";
import { Collector, documentsOf, readManifestText } from "../files/read.ts";
import { isFolder, nameOf, STANDARD_INPUT } from "../files/sources.ts";
import type { FolderOptions } from "./folders.ts";
import { withHelmSources } from "./helm-sources.ts";
import { Skipped } from "./skipped.ts";

export interface RepositoryOptions extends FolderOptions {
  verbose?: boolean;
}

/** The code for folders and patterns is loaded only if there are some, so that a check of one file starts quickly. */
export async function readRepository<Item>(
  paths: string[],
  itemsOf: (document: Document) => Item[],
  options: RepositoryOptions,
): Promise<{ items: Item[]; errors: string[] }> {
  const collector = new Collector(itemsOf);
  const skipped = new Skipped();
  const isExcluded = options.exclude && (await import("./ignore-rules.ts")).fileMatcher(options.exclude);
  const named = paths.filter((path) => path !== STANDARD_INPUT && isFolder(path));
  const folders =
    named.length > 0 ? await (await import("./folders.ts")).openFolders(named, collector, skipped, options) : undefined;

  for (const path of paths) {
    skipped.remove(path);
    if (named.includes(path)) await folders?.read(path);
    else if (path !== STANDARD_INPUT && isExcluded?.(path)) skipped.add(path, "excluded");
    else await collector.add(() => readNamed(path));
  }
  await folders?.readOverlays();
  const result = collector.finish();
  skipped.report(options);
  return result;
}

async function readNamed(path: string): Promise<Iterable<Document>> {
  const text = await readManifestText(path);
  const documents = documentsOf(text, nameOf(path));
  // A saved copy of Helm's output is a better place to point to than its templates, because it has lines.
  if (path !== STANDARD_INPUT || !text.includes("# Source: ")) return documents;
  return withHelmSources(documents, text, (file) => (file === undefined ? undefined : { file }));
}
