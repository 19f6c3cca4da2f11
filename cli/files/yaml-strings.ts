// The two forms of multi-line string in which the YAML library loses blanks that kubectl keeps.
import { CST, type Scalar } from "yaml";

/** In a double-quoted string, each empty line after an escaped line break is a line break. */
export function withEscapedBreaks(written: string): string {
  return written.replace(/\\(?:\n((?:[ \t]*\n)+)|[\s\S])/g, (sequence, emptyLines?: string) =>
    emptyLines === undefined ? sequence : `${emptyLines.replace(/[ \t]*\n/g, "\\n")}\\\n`,
  );
}

/** No document can contain this character. */
const MARK = "\uffff";

/** In a block that states its indentation, such as `|2-`, the spaces beyond that indentation are always content. */
export function blockText({ srcToken: token, source, range }: Scalar.Parsed, text: string): string {
  if (token?.type !== "block-scalar") return source;
  const stated = /^[|>][-+]?([1-9])/.exec(text.slice(range[0], range[0] + 3))?.[1];
  if (stated === undefined) return source;
  const indent = token.indent + Number(stated);
  const lines = new RegExp(`(?: {${indent}}.*\\n| *\\n)*`, "y");
  lines.lastIndex = text.indexOf("\n", range[0]) + 1;
  const marked = lines.exec(text)?.[0].replace(new RegExp(`^ {${indent}} +$`, "gm"), `$&${MARK}`);
  if (!marked?.includes(MARK)) return source;
  // The first parse has reported the errors. As there, a comment needs no space before it.
  return CST.resolveAsScalar({ ...token, source: marked }, false, () => {}).value.replaceAll(MARK, "");
}
