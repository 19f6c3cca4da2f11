// Text from a user, a file or a function must go through `printable` or one of these before it is shown.
import { escapeCharacter, printable, stringifyJson } from "#protocol";

/** Like `printable`, but keeps line breaks. Every line gets `indent`, so the text cannot imitate our own output. */
export function printableLines(text: string, indent = ""): string {
  return text
    .split("\n")
    .map((line) => indent + printable(line))
    .join("\n");
}

/** Prints JSON, and also escapes the control characters that JSON leaves unescaped. The value is unchanged. */
export function printableJson(value: unknown, indent = 2): string {
  return stringifyJson(value, indent).replace(/[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, escapeCharacter);
}

/** "1 object", "2 objects". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
