export const MIB = 1024 * 1024;

/** An UPDATE carries two objects of up to 3 MiB each, and JSON escapes inflate them. */
export const MAX_REVIEW_BYTES = 16 * MIB;

/** The API server converts a whole list in one call. */
export const MAX_CONVERSION_BYTES = 128 * MIB;

/** Keeps every recursive walk of a document far from the end of the stack. */
export const MAX_DEPTH = 1000;

/**
 * For each 16 MiB of text. A parsed `{}` takes twenty times the memory of its text, and the API server's own limits on
 * a new and a stored object leave room for 1.6 million.
 */
export const MAX_MAPS_AND_LISTS = 2_000_000;

/** Of the outermost list or map, such as a conversion's objects or a patch. */
export const MAX_OUTERMOST_ITEMS = 500_000;

/** Turning digits into a bigint takes more than linear time. */
export const MAX_INTEGER_DIGITS = 1000;

export function inMebibytes(bytes: number): string {
  return `${bytes / MIB} MiB`;
}
