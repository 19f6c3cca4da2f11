import fc from "fast-check";

export const SEED = 1024;

const number = fc.stringMatching(/^[+-]?(\d{1,22}(\.\d{0,14})?|\.\d{1,14})$/);
const suffix = fc.oneof(
  fc.constantFrom("", "n", "u", "m", "k", "M", "G", "T", "P", "E", "Ki", "Mi", "Gi", "Ti", "Pi", "Ei"),
  fc.stringMatching(/^[eE][+-]?\d{1,3}$/),
  fc.stringMatching(/^[eEinumkKMGB.+-]{1,3}\d?$/),
);

/** Quantities, and near misses. */
export const quantityLike = fc.tuple(number, suffix).map((parts) => parts.join(""));
