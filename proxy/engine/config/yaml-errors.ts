import type { YAMLError } from "yaml";

const PLAIN_WORDS: Partial<Record<YAMLError["code"], string>> = {
  MULTILINE_IMPLICIT_KEY: "expected a key, a colon and a plain space on this line",
  BLOCK_AS_IMPLICIT_KEY:
    'found a key inside a value; check the next line\'s indentation, and quote text that holds ": "',
  RESOURCE_EXHAUSTION: "nested too deeply",
  MULTIPLE_DOCS: "found a second document, expected one",
};

/** The parser's error message. The most common ones are replaced by clearer text. */
export function describeYamlError({ code, message }: YAMLError): string {
  return `not valid YAML: ${PLAIN_WORDS[code] ?? message}`;
}
