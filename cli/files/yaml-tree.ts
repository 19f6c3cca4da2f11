// Parses the text of one YAML document into a tree of unresolved nodes, accepting what kubectl's parser accepts.
import { Composer, type CST, Lexer, LineCounter, type ParsedNode, Parser, visit, type YAMLError } from "yaml";
import { describeYamlError } from "#engine";
import { inMebibytes } from "#protocol";
import { errorAt, type Place, placeIn } from "./document.ts";
import { MAX_YAML_DEPTH, MAX_YAML_DOCUMENT_BYTES, MAX_YAML_TOKENS } from "./limits.ts";
import { indentContinuations } from "./yaml-indent.ts";

export interface Tree {
  root: ParsedNode | null;
  text: string;
  placeOf(offset: number): Place;
}

export const TOO_DEEP = `nested deeper than the limit of ${MAX_YAML_DEPTH} levels`;

// kubectl rejects all of these characters except three, which we reject because it misreads them. It treats U+2028 and
// U+2029 as line breaks, where no editor shows one. If a byte-order mark falls at the start of its read buffer, it
// drops the first character of later lines.
const FORBIDDEN = /[^\t\n\x20-\x7e\xa0-\u2027\u202a-\ufefe\uff00-\ufffd]/;

export function parseTree(source: string, start: Place): Tree {
  if (Buffer.byteLength(source) > MAX_YAML_DOCUMENT_BYTES) {
    throw errorAt(start, `this document is larger than the limit of ${inMebibytes(MAX_YAML_DOCUMENT_BYTES)}`);
  }
  const text = source.replace(/^\ufeff/, "").replace(/\r\n?|\x85/g, "\n");
  checkCharacters(text, start);
  const first = compose(text, start);
  if (first.problem === undefined) return first;
  const second = compose(indentContinuations(text), start);
  if (second.problem === undefined) return second;
  // After an unclosed quote or bracket, the second attempt fails only at the end of the text. The first attempt then
  // has the more useful position.
  const blamed = second.problem.pos[0] >= second.text.trimEnd().length ? first : second;
  const problem = blamed.problem ?? second.problem;
  throw errorAt(blamed.placeOf(offsetOfCause(blamed, problem)), describeYamlError(problem));
}

/** The parser reports a missing closing quote at the end of the text. Report the line of the opening quote instead. */
function offsetOfCause({ root, text }: Tree, problem: YAMLError): number {
  let offset = problem.pos[0];
  visit(root, {
    Scalar(_key, { range }) {
      if (problem.code === "MISSING_CHAR" && range?.[1] === problem.pos[0]) offset = range[0];
    },
  });
  return Math.min(offset, text.trimEnd().length);
}

function checkCharacters(text: string, start: Place): void {
  const offset = text.search(FORBIDDEN);
  if (offset === -1) return;
  const code = text.charCodeAt(offset).toString(16).toUpperCase().padStart(4, "0");
  throw errorAt(
    placeIn(text, offset, start),
    `found the character U+${code}, expected \\u${code} between double quotes`,
  );
}

function compose(text: string, start: Place): Tree & { problem?: YAMLError } {
  const lines = new LineCounter();
  lines.addNewLine(0);
  const placeOf = (offset: number) => ({ file: start.file, line: start.line + lines.linePos(offset).line - 1 });
  const composer = new Composer({
    schema: "failsafe",
    uniqueKeys: false,
    resolveKnownTags: false,
    strict: false,
    keepSourceTokens: /[|>][-+]?[1-9]/.test(text),
  });
  const [document, hidden] = composer.compose(tokensWithinLimits(text, lines, placeOf), true, text.length);
  if (hidden !== undefined && document?.errors.length === 0) {
    // kubectl would silently drop the second document.
    throw errorAt(placeOf(hidden.range[0]), "found --- after a line that ends in CR or NEL, expected LF or CRLF");
  }
  // kubectl also accepts the escape \', which standard YAML does not.
  const problem = document?.errors.find(({ code, pos }) => code !== "BAD_DQ_ESCAPE" || !text.startsWith("\\'", pos[0]));
  return { root: document?.contents ?? null, text, placeOf, problem };
}

function* tokensWithinLimits(text: string, lines: LineCounter, placeOf: Tree["placeOf"]): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  let count = 0;
  for (const token of new Lexer().lex(text)) {
    for (const parsed of parser.next(token)) {
      yield parsed;
      // Only the first error is reported, so do not spend time creating more.
      if (parsed.type === "error") return;
    }
    // The stack holds the collections, plus two more entries: the document and a scalar.
    if (parser.stack.length > MAX_YAML_DEPTH + 2) throw errorAt(placeOf(parser.offset - 1), TOO_DEEP);
    if (++count > MAX_YAML_TOKENS) {
      throw errorAt(placeOf(0), `this document is longer than the limit of ${MAX_YAML_TOKENS} tokens`);
    }
  }
  yield* parser.end();
}
