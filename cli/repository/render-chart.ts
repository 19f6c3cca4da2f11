import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { valueAt } from "#protocol";
import type { Document } from "../files/document.ts";
import { documentsOf } from "../files/read.ts";
import { readText } from "../files/sources.ts";
import { withHelmSources } from "./helm-sources.ts";
import { outputOf } from "./programs.ts";

/** Renders a chart with its default values. Helm refuses a library chart, which has no objects. */
export async function renderChart(folder: string, namespace = "default"): Promise<Iterable<Document>> {
  const chartFile = join(folder, "Chart.yaml");
  const [chart] = documentsOf(await readText(chartFile), chartFile);
  if (valueAt(chart?.value, "type") === "library") return [];
  // A chart's tests are not deployed with it, and often have random names that no baseline could match.
  const text = await outputOf("helm", ["template", resolve(folder), "--skip-tests", "--namespace", namespace], folder);
  return withHelmSources(documentsOf(text, `the output of helm for ${folder}`), text, (template) => {
    // Helm's path starts with the chart's name. A packed subchart has no files of its own.
    const file = template && join(folder, ...template.split("/").slice(1));
    return { file: file && existsSync(file) ? file : chartFile, renderedFrom: folder };
  });
}
