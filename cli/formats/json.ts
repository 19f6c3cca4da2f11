import { recordOf } from "../evaluate/report.ts";
import { print } from "../terminal/output.ts";
import { printableJson } from "../terminal/text.ts";
import type { Format } from "./format.ts";

export function jsonFormat(): Format {
  const records: object[] = [];
  return {
    add(checked) {
      const { file, line, renderedFrom } = checked;
      records.push({ ...recordOf(checked), file, line, renderedFrom });
    },
    finish: () => print(printableJson(records)),
  };
}
