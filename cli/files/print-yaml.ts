import { type ScalarTag, stringify } from "yaml";
import { escapeCharacter } from "#protocol";
import { resolvePlain } from "./yaml-scalars.ts";

/** Characters that kubectl rejects or reads as a line break, and characters that control a terminal. */
const UNPRINTABLE = /(?!\n)[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069\ufeff\ufffe\uffff]/gu;

/** Parsers disagree about block scalars that start with whitespace or have spaces at the end of a line. */
const AWKWARD_BLANKS = /^\s| \n|\n +$/;

/** A YAML 1.1 parser reads these as syntax when they are inside brackets or are used as a key. */
const INDICATORS = /^(<<$|[?:=]|---|\.\.\.)/;

const quotedString: ScalarTag = {
  tag: "tag:yaml.org,2002:str",
  default: true,
  identify: (value) => typeof value === "string" && needsQuotes(value),
  resolve: (text) => text,
  stringify: ({ value }) => JSON.stringify(value).replace(UNPRINTABLE, escapeCharacter),
};

function needsQuotes(text: string): boolean {
  return (
    resolvePlain(text) !== text || text.search(UNPRINTABLE) !== -1 || AWKWARD_BLANKS.test(text) || INDICATORS.test(text)
  );
}

/** Prints one YAML document that kubectl reads back as `value`, and that is safe to show in a terminal. */
export function printYaml(value: unknown): string {
  return stringify(value, {
    customTags: (tags) => [quotedString, ...tags],
    compat: "yaml-1.1",
    aliasDuplicateObjects: false,
    blockQuote: "literal",
    lineWidth: 0,
  });
}
