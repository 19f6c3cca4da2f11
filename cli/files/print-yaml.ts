import { type ScalarTag, stringify } from "yaml";
import { escapeCharacter } from "#protocol";
import { resolvePlain } from "./yaml-scalars.ts";

/** What kubectl refuses or takes for a line break, and what a terminal would act on. */
const UNPRINTABLE = /(?!\n)[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069\ufeff\ufffe\uffff]/gu;

/** Parsers disagree on blocks that start with a blank or have blanks at a line's end. */
const AWKWARD_BLANKS = /^\s| \n|\n +$/;

/** Inside brackets or as a key, these mean something to a YAML 1.1 parser. */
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

/** One YAML document that kubectl reads back as `value`, and that is safe to show at a terminal. */
export function printYaml(value: unknown): string {
  return stringify(value, {
    customTags: (tags) => [quotedString, ...tags],
    compat: "yaml-1.1",
    aliasDuplicateObjects: false,
    blockQuote: "literal",
    lineWidth: 0,
  });
}
