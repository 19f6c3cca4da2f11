export const MIB = 1024 * 1024;

/** An UPDATE has two objects of up to 3 MiB each, and JSON escapes can make them larger. */
export const MAX_REVIEW_BYTES = 16 * MIB;

/** The API server converts a whole list in one call. */
export const MAX_CONVERSION_BYTES = 128 * MIB;

/** Ensures that recursive code cannot overflow the stack on any document. */
export const MAX_DEPTH = 1000;

/**
 * The limit for each 16 MiB of text. It exists because a parsed `{}` takes twenty times the memory of its text. The API
 * server's own size limits allow at most 1.6 million in the new and the stored object together.
 */
export const MAX_MAPS_AND_LISTS = 2_000_000;

/** The most items in the outermost list or map, such as a conversion's objects or a patch's operations. */
export const MAX_OUTERMOST_ITEMS = 500_000;

/** Turning digits into a bigint takes more than linear time. */
export const MAX_INTEGER_DIGITS = 1000;

export function inMebibytes(bytes: number): string {
  return `${bytes / MIB} MiB`;
}
