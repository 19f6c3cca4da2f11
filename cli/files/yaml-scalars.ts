// Resolves unquoted text as kubectl does. kubectl follows neither YAML 1.1 nor 1.2, so no built-in schema matches it.

export type ScalarValue = null | boolean | number | bigint | string;

const WORDS = new Map<string, ScalarValue>([
  ["", null],
  ...spelled("~ null Null NULL", null),
  ...spelled("y Y yes Yes YES on On ON true True TRUE", true),
  ...spelled("n N no No NO off Off OFF false False FALSE", false),
  ...spelled(".inf .Inf .INF +.inf +.Inf +.INF", Number.POSITIVE_INFINITY),
  ...spelled("-.inf -.Inf -.INF", Number.NEGATIVE_INFINITY),
  ...spelled(".nan .NaN .NAN", Number.NaN),
]);

function spelled(words: string, value: ScalarValue): [string, ScalarValue][] {
  return words.split(" ").map((word) => [word, value]);
}

const INTEGER = /^([-+]?)(0x[\da-f]+|0o?[0-7]+|0b[01]+|0|[1-9]\d{0,19})$/i;
const FLOAT = /^[-+]?(\.\d+|\d+(\.\d*)?)(e[-+]?\d+)?$/i;
const FRACTION = /^\.\d+(_\d+)*(e[-+]?\d+(_\d+)*)?$/i;
const INT64_END = 2n ** 63n;

/** Returns an integer as a bigint and a float as a number, because they are formatted differently as map keys. */
export function resolvePlain(text: string): ScalarValue {
  const word = WORDS.get(text);
  if (word !== undefined) return word;
  if (!/^[-+\d]/.test(text) && !FRACTION.test(text)) return text;
  const digits = text.replaceAll("_", "");
  const integer = integerOf(digits);
  if (integer !== undefined) return integer;
  return FLOAT.test(digits) && Number.isFinite(Number(digits)) ? Number(digits) : text;
}

function integerOf(text: string): bigint | undefined {
  const [, sign, digits] = INTEGER.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const size = BigInt(digits.replace(/^0(?=\d)/, "0o"));
  if (sign === "-") return size <= INT64_END ? -size : undefined;
  return size < (sign === "+" ? INT64_END : 2n * INT64_END) ? size : undefined;
}

/**
 * The number as kubectl would write it in JSON: exact if it fits an int64. It has the type that `parseJson` would give.
 */
export function toJsonNumber(value: number | bigint): number | bigint {
  const rounded = Number(value);
  if (rounded === 0) return 0;
  const text = String(value >= -INT64_END && value < INT64_END ? value : rounded);
  return Number.isSafeInteger(rounded) || !/^-?\d+$/.test(text) ? rounded : BigInt(text);
}

/** Converts a map key to a JSON key. A float is formatted as Go formats a float32. */
export function toKey(value: Exclude<ScalarValue, null>): string {
  if (typeof value !== "number") return String(value);
  const single = Math.fround(value);
  if (Number.isNaN(single)) return ".nan";
  if (!Number.isFinite(single)) return single > 0 ? ".inf" : "-.inf";
  let decimals = 0;
  while (Math.fround(Number(single.toExponential(decimals))) !== single) decimals++;
  const scientific = single.toExponential(decimals);
  const exponent = Number(scientific.split("e")[1]);
  if (exponent >= -4 && exponent < 6) return String(Number(scientific));
  return scientific.replace(/(?<=e[-+])\d$/, "0$&");
}
