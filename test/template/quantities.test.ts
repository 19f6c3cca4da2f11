import fc from "fast-check";
import { expect, test } from "vitest";
import { memorySchema, Quantity, quantitySchema } from "../../template/admission-ts/sdk/index.ts";
import { quantityLike, SEED } from "./random-quantities.ts";

const ONE = 10n ** 9n;

test.each([
  ["1.5Gi", 1_610_612_736n * ONE],
  ["0.1Gi", 107_374_182_400_000_000n],
  ["100m", ONE / 10n],
  ["1E", 10n ** 18n * ONE],
  ["1E3", 1000n * ONE],
  ["+1.", ONE],
  [" -.5 ", -ONE / 2n],
  ["0.1n", 1n],
  ["-1e-1000", -1n],
  ["16Ei", (2n ** 63n - 1n) * ONE],
  ["9007199254740993", 9_007_199_254_740_993n * ONE],
  [1e21, 10n ** 21n * ONE],
  [2n ** 60n, 2n ** 60n * ONE],
])("%s is read exactly", (value, nanos) => {
  expect(Quantity.parse(value)?.nanos).toBe(nanos);
});

test.each(["", "Gi", ".", "1K", "1ki", "1MB", "1 Gi", "1e1.5", "1e3Ki", "0x10", "١", Number.NaN, null, true, {}])(
  "%j is no quantity",
  (value) => expect(Quantity.parse(value)).toBeUndefined(),
);

test("huge exponents and very long input are refused, not worked out", () => {
  const long = "9".repeat(3_000_000);
  const texts = ["1e999999999", "1e-4294967284", "1.25e-2147483648", long, `0.${long}`, `1e${long}`, `${long}x`];
  expect(texts.filter((text) => Quantity.parse(text))).toEqual([]);
});

test("no text makes it throw, and an amount survives being written in billionths", () => {
  const property = fc.property(fc.oneof(quantityLike, fc.string({ unit: "binary" })), (text) => {
    const quantity = Quantity.parse(text);
    const respelt = `${quantity?.nanos}n`;
    return !quantity || respelt.length > 1000 || quantity.equals(Quantity.parse(respelt));
  });
  fc.assert(property, { seed: SEED, numRuns: 3000 });
});

test("bounds compare by amount, keep their spelling, and may be absent", () => {
  const [small, large, same] = ["1e9", "1Gi", "1024Mi"].map((text) => quantitySchema.parse(text));
  expect([large.exceeds(small), large.exceeds(same), large.exceeds(undefined)]).toEqual([true, false, false]);
  const bounded = [large.atMost(small), small.atLeast(same), large.atMost(same), large.atLeast(undefined)];
  expect(JSON.stringify(bounded)).toBe('["1e9","1024Mi","1Gi","1Gi"]');
});

test("a setting for memory is at least a byte", () => {
  const accepted = ["512m", "0", "-1Gi", "1", "512M"].filter((text) => memorySchema.safeParse(text).success);
  expect(accepted).toEqual(["1", "512M"]);
});
