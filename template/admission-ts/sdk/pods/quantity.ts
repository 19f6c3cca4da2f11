// Kubernetes quantities, such as 512Mi or 100m. They are rounded only where the API server rounds them.
import * as z from "zod";

const SYNTAX = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:([KMGTPE])i|([numkMGTPE])|[eE]([+-]?\d+))?$/;
const BINARY_SUFFIXES = " KMGTPE";
const DECIMAL_SUFFIXES = "num kMGTPE";

const NANOS_IN_ONE = 10n ** 9n;
const MAX_BINARY_NANOS = (2n ** 63n - 1n) * NANOS_IN_ONE;

// Above these limits the arithmetic is slow, and the API server's parser overflows: it reads 1e-4294967284 as 1e12.
const MAX_LENGTH = 1000;
const MAX_EXPONENT = 1000;

/**
 * An exact amount. `toString()` returns the text that it was parsed from.
 *
 * @example
 * const isLarge = Quantity.parse("1.5Gi")?.exceeds(settings.maxMemory);
 */
export class Quantity {
  /** The amount in billionths, which you can use for sums. 100m is 100_000_000n. */
  readonly nanos: bigint;
  readonly #text: string;

  private constructor(nanos: bigint, text: string) {
    this.nanos = nanos;
    this.#text = text;
  }

  /** Takes a string or a number. Returns undefined if the value is not a valid quantity. */
  static parse(value: unknown): Quantity | undefined {
    if (typeof value !== "string" && typeof value !== "number" && typeof value !== "bigint") return undefined;
    const text = String(value).trim();
    const nanos = nanosIn(text);
    return nanos === undefined ? undefined : new Quantity(nanos, text);
  }

  /** True if this amount is greater than `bound`. False if `bound` is undefined. */
  exceeds(bound: Quantity | undefined): boolean {
    return bound !== undefined && this.nanos > bound.nanos;
  }

  equals(other: Quantity | undefined): boolean {
    return this.nanos === other?.nanos;
  }

  atMost(bound: Quantity | undefined): Quantity {
    return bound && this.exceeds(bound) ? bound : this;
  }

  atLeast(bound: Quantity | undefined): Quantity {
    return bound?.exceeds(this) ? bound : this;
  }

  toString(): string {
    return this.#text;
  }

  toJSON(): string {
    return this.#text;
  }
}

function nanosIn(text: string): bigint | undefined {
  const match = text.length <= MAX_LENGTH && SYNTAX.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = "", binary = " ", decimal = " ", exponent = "0"] = match;
  if (Math.abs(Number(exponent)) > MAX_EXPONENT) return undefined;

  const digits = BigInt(`${whole}${fraction}`) * 1024n ** BigInt(BINARY_SUFFIXES.indexOf(binary));
  const power = 3 * DECIMAL_SUFFIXES.indexOf(decimal) + Number(exponent) - fraction.length;
  const scale = 10n ** BigInt(Math.abs(power));
  const roundedUp = power >= 0 ? digits * scale : (digits + scale - 1n) / scale;
  const size = binary !== " " && roundedUp > MAX_BINARY_NANOS ? MAX_BINARY_NANOS : roundedUp;
  return sign === "-" ? -size : size;
}

function schemaOf(expected: string, accepts: (quantity: Quantity) => boolean) {
  return z.unknown().transform((value, context) => {
    const quantity = Quantity.parse(value);
    if (quantity && accepts(quantity)) return quantity;
    context.addIssue(expected);
    return z.NEVER;
  });
}

/**
 * The schema for a setting that is a quantity.
 *
 * @example
 * const settings = z.object({ maxCpu: quantitySchema.prefault("500m") });
 */
export const quantitySchema = schemaOf("expected a quantity, such as 500m or 2Gi", () => true);

/**
 * The schema for a memory setting of at least one byte. It rejects the common typo 512m, which is about half a byte.
 */
export const memorySchema = schemaOf(
  "expected an amount of memory, such as 512Mi or 2Gi",
  ({ nanos }) => nanos >= NANOS_IN_ONE,
);
