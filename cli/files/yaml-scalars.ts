// What kubectl makes of unquoted text. It follows neither YAML 1.1 nor 1.2, so no schema of the parser fits.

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

/** Every integer comes as a bigint and every float as a number, since the two make different keys. */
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

/** The number after its trip through kubectl's JSON: exact where it fits an int64, and typed as `parseJson` would. */
export function toJsonNumber(value: number | bigint): number | bigint {
  const rounded = Number(value);
  if (rounded === 0) return 0;
  const text = String(value >= -INT64_END && value < INT64_END ? value : rounded);
  return Number.isSafeInteger(rounded) || !/^-?\d+$/.test(text) ? rounded : BigInt(text);
}

/** A map's key as JSON holds it. A float is written as Go writes a 32-bit one. */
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
