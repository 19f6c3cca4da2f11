export const MIB = 1024 * 1024;

/** An UPDATE carries two objects of up to 3 MiB each, and JSON escapes inflate them. */
export const MAX_REVIEW_BYTES = 16 * MIB;

/** The API server converts a whole list in one call. */
export const MAX_CONVERSION_BYTES = 128 * MIB;

/** Keeps every recursive walk of a document far from the end of the stack. */
export const MAX_DEPTH = 1000;

/** Turning digits into a bigint takes more than linear time. */
export const MAX_INTEGER_DIGITS = 1000;
