import { printable } from "#protocol";
import { isNews } from "../baseline/comparison.ts";
import { describeEvaluated } from "../evaluate/report.ts";
import { formatPlace } from "../files/document.ts";
import { colours } from "../terminal/colours.ts";
import { print } from "../terminal/output.ts";
import type { Format } from "./format.ts";

export function textFormat(): Format {
  let [hasObjects, hasPrinted] = [false, false];
  return {
    add(checked) {
      hasObjects = true;
      if (!isNews(checked)) return;
      hasPrinted = true;
      const from = checked.renderedFrom === undefined ? "" : printable(` (rendered from ${checked.renderedFrom})`);
      return print(`${colours.bold(printable(formatPlace(checked)))}${from}: ${describeEvaluated(checked)}`);
    },
    async finish(summary) {
      if (hasObjects) await print(hasPrinted ? `\n${summary}` : summary);
    },
  };
}
