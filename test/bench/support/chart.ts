import type { NineResult } from "../parts/nine.ts";
import { whole } from "./targets.ts";

const ROW = 30;
const TOP = 44;
const LABELS = 350;
const BARS = 420;
const WIDTH = 840;

/** A bar for each system's CPU, cheapest first. The lighter part is what runs behind the proxy. */
export function chartOf(results: NineResult[]): string {
  const scale = BARS / Math.max(...results.map(({ cpu }) => cpu));
  const rows = results
    .toSorted((left, right) => left.cpu - right.cpu)
    .map(({ name, cpu, frontCpu }, index) => {
      const y = TOP + index * ROW;
      const fill = name.startsWith("faas-admit") ? "#1f6feb" : "#6e7781";
      const bar = (value: number, opacity: number) =>
        `<rect x="${LABELS}" y="${y}" width="${Math.round(value * scale)}" height="20" fill="${fill}" opacity="${opacity}"/>`;
      const label = `<text x="${LABELS - 10}" y="${y + 15}" text-anchor="end">${name}</text>`;
      const figure = `<text x="${Math.round(LABELS + cpu * scale + 8)}" y="${y + 15}">${whole(cpu)}</text>`;
      return `  ${label}${bar(cpu, 0.45)}${bar(frontCpu, 1)}${figure}`;
    });
  const height = TOP + results.length * ROW + 10;
  const title = "CPU per Pod in µs; less is better. A light part is what runs behind the proxy.";
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="14">`,
    `  <title>${title}</title>`,
    `  <rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    `  <text x="16" y="26" font-weight="bold">${title}</text>`,
    ...rows,
    "</svg>\n",
  ].join("\n");
}
