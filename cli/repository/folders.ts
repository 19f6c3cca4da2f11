// Reads folders, which hold charts, kustomizations and other files beside their manifests.
import { basename, resolve } from "node:path";
import { type Collector, documentsOf, readManifestText } from "../files/read.ts";
import { KUSTOMIZATION_NAMES, planBuilds, readKustomizations } from "./kustomizations.ts";
import { ifAnyManifest } from "./manifest-shape.ts";
import type { Skipped } from "./skipped.ts";
import { type WalkOptions, walk } from "./walk.ts";

export interface FolderOptions extends WalkOptions {
  /** For the charts that are rendered. */
  namespace?: string;
  /** It is often kept in the repository, and is too large to read twice. */
  baseline?: string;
}

export async function openFolders<Item>(
  folders: string[],
  collector: Collector<Item>,
  skipped: Skipped,
  options: FolderOptions,
) {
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

  return {
    async read(folder: string): Promise<void> {
      const { files = [], charts = [], errors = [] } = contents.get(folder) ?? {};
      collector.errors.push(...errors);
      for (const file of files) await readFound(file);
      if (options.render) for (const chart of charts) await readChart(chart);
    },
    async readOverlays(): Promise<void> {
      for (const { file } of overlays) {
        const { renderOverlay } = await import("./render-overlay.ts");
        if (await collector.add(() => renderOverlay(file))) skipped.add(file, "empty");
      }
    },
  };
}
