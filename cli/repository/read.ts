// Reads what the user names: a file as it is, and a folder as a repository that holds more than manifests.
import { basename, resolve } from "node:path";
import type { Document } from "../files/document.ts";
import { Collector, documentsOf, readManifestText } from "../files/read.ts";
import { nameOf, STANDARD_INPUT } from "../files/sources.ts";
import { withHelmSources } from "./helm-sources.ts";
import { excludeRules, matchesRules } from "./ignore-rules.ts";
import { KUSTOMIZATION_NAMES, planBuilds, readKustomizations } from "./kustomizations.ts";
import { ifAnyManifest } from "./manifest-shape.ts";
import { Skipped } from "./skipped.ts";
import { isFolder, type WalkOptions, walk } from "./walk.ts";

export interface RepositoryOptions extends WalkOptions {
  verbose?: boolean;
  /** For the charts that are rendered. */
  namespace?: string;
  /** It is often kept in the repository, and is too large to read twice. */
  baseline?: string;
}

export async function readRepository<Item>(
  paths: string[],
  itemsOf: (document: Document) => Item[],
  options: RepositoryOptions,
): Promise<{ items: Item[]; errors: string[] }> {
  const collector = new Collector(itemsOf);
  const skipped = new Skipped();
  const excluded = excludeRules(options.exclude ?? [], ".");
  const folders = paths.filter((path) => path !== STANDARD_INPUT && isFolder(path));
  const contents = new Map(folders.map((folder) => [folder, walk(folder, options, skipped)]));

  // An overlay in one folder may have its base in another.
  const kustomizations = await readKustomizations([...contents.values()].flatMap(({ files }) => files));
  const { overlays, covered } = planBuilds(options.render ? kustomizations : []);
  const resources = new Set(kustomizations.flatMap((kustomization) => kustomization.resources));
  const inputs = new Set(kustomizations.flatMap((kustomization) => kustomization.inputs));
  const isKustomizeInput = (path: string) => inputs.has(path) && !resources.has(path);

  async function readFound(file: string): Promise<void> {
    if (covered.has(resolve(file)) || resolve(file) === resolve(options.baseline ?? "")) return;
    if (isKustomizeInput(resolve(file))) return skipped.add(file, "kustomize");
    const isEmpty = await collector.add(async () => {
      const text = await readManifestText(file);
      const documents = documentsOf(text, file);
      // A kustomization needs no apiVersion. One that is broken must not pass for some other file.
      return KUSTOMIZATION_NAMES.includes(basename(file)) ? documents : ifAnyManifest(documents, text);
    });
    if (isEmpty) skipped.add(file, "other");
  }

  async function readChart(folder: string): Promise<void> {
    const { renderChart } = await import("./render-chart.ts");
    if (await collector.add(() => renderChart(folder, options.namespace))) skipped.add(folder, "empty");
  }

  for (const path of paths) {
    skipped.remove(path);
    const found = contents.get(path);
    if (found) {
      collector.errors.push(...found.errors);
      for (const file of found.files) await readFound(file);
      if (options.render) for (const chart of found.charts) await readChart(chart);
    } else if (path !== STANDARD_INPUT && matchesRules(excluded, path, false)) skipped.add(path, "excluded");
    else await collector.add(() => readNamed(path));
  }
  for (const { file } of overlays) {
    const { renderOverlay } = await import("./render-overlay.ts");
    if (await collector.add(() => renderOverlay(file))) skipped.add(file, "empty");
  }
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
