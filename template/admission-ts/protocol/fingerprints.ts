import { equalJson, type Json } from "./json.ts";

/** Gives each JSON value a number, so that equal values get the same number. Each map and list is walked only once. */
export class Fingerprints {
  readonly #byText = new Map<string, number>();
  readonly #byValue = new Map<Json, number>();

  of(value: Json): number {
    let fingerprint = this.#byValue.get(value);
    if (fingerprint === undefined) {
      const text = this.#textOf(value);
      fingerprint = this.#byText.get(text) ?? this.#byText.size;
      this.#byText.set(text, fingerprint);
      this.#byValue.set(value, fingerprint);
    }
    return fingerprint;
  }

  /** Most lists are unchanged, and a direct comparison detects that faster than computing fingerprints. */
  equal(left: Json, right: Json): boolean {
    return this.#byValue.has(left) ? this.of(left) === this.of(right) : equalJson(left, right);
  }

  #textOf(value: Json): string {
    if (typeof value === "string") return `"${value}`;
    if (typeof value !== "object" || value === null) return String(value);
    if (Array.isArray(value)) return `[${value.map((item) => this.of(item)).join()}`;
    const members = Object.entries(value).map(([key, member]) => `${this.of(key)}:${this.of(member)}`);
    return `{${members.sort().join()}`;
  }
}
