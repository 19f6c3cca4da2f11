// Formats untrusted text and values for messages.

/**
 * Escapes control and text-direction characters, so that untrusted text stays on one line and cannot control a
 * terminal.
 */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, escapeCharacter);
}

export function escapeCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

/**
 * Describes a value for an error message. The content of a list or map is never shown, because it may be huge or
 * secret.
 */
export function describeValue(value: unknown): string {
  if (value === undefined) return "nothing";
  if (typeof value === "string") return printable(JSON.stringify(shorten(value, 100)));
  if (Array.isArray(value)) return value.length === 0 ? "an empty list" : "a list";
  return typeof value === "object" && value !== null ? "a map" : String(value);
}

/** `["spec", "containers", 0, "image"]` becomes `spec.containers[0].image`. */
export function formatPath(path: readonly PropertyKey[]): string {
  const steps = path.map((key) => {
    if (typeof key === "number") return `[${key}]`;
    return /^[A-Za-z_][\w-]*$/.test(String(key)) ? `.${String(key)}` : `[${describeValue(String(key))}]`;
  });
  return steps.join("").replace(/^\./, "");
}

/** The API server drops a warning that holds a control character. */
export function asWarning(text: string): string {
  return printable(text.replace(/[\t\r\n]+/g, " "));
}
