// In kubectl, the continuation lines of a quoted string or a bracketed collection can start in any column, and real
// manifests rely on that. YAML 1.2 requires them to be indented. The indentation does not change the value, so we add
// it.
import { CST, Lexer } from "yaml";

const OPENING = new Set(["flow-map-start", "flow-seq-start"]);
const CLOSING = new Set(["flow-map-end", "flow-seq-end"]);
const QUOTED = new Set(["single-quoted-scalar", "double-quoted-scalar"]);
const MARKERS = new Set<string>([CST.DOCUMENT, CST.FLOW_END, CST.SCALAR]);

/** No real manifest is indented further. The limit stops the added spaces from making the text much larger. */
const MAX_INDENT = 64;

/** Indents the continuation lines. The values and the line numbers stay the same. */
export function indentContinuations(text: string): string {
  let done = "";
  let rest = text;
  for (let span = firstSpanOfLines(rest); span !== undefined; span = firstSpanOfLines(rest)) {
    const column = span.start - rest.lastIndexOf("\n", span.start);
    const indent = " ".repeat(Math.min(column, MAX_INDENT));
    done += rest.slice(0, span.start) + rest.slice(span.start, span.end).replace(/\n(?=.)/g, `\n${indent}`);
    rest = rest.slice(span.end);
  }
  return done + rest;
}

function firstSpanOfLines(text: string): { start: number; end: number } | undefined {
  let end = 0;
  for (const { type, start } of tokensOf(text)) {
    if (start < end || !(OPENING.has(type) || QUOTED.has(type))) continue;
    end = start + lengthOfValue(text.slice(start));
    if (text.slice(start, end).includes("\n")) return { start, end };
  }
  return undefined;
}

/**
 * The length of the value at the start of `text`, where the lexer accepts continuation lines in any column. A value
 * that is never closed runs to the end of the text.
 */
function lengthOfValue(text: string): number {
  let depth = 0;
  for (const { type, end } of tokensOf(text)) {
    if (OPENING.has(type)) depth++;
    if (CLOSING.has(type)) depth--;
    if (depth === 0) return end;
  }
  return text.length;
}

function* tokensOf(text: string): Generator<{ type: string; start: number; end: number }> {
  let start = 0;
  let previous = "";
  for (const source of new Lexer().lex(text)) {
    if (!MARKERS.has(source)) {
      const type = previous === CST.SCALAR ? "scalar" : String(CST.tokenType(source));
      yield { type, start, end: start + source.length };
      start += source.length;
    }
    previous = source;
  }
}
