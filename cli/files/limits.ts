import { MIB } from "#protocol";

/** Room for a large cluster's objects in one file. */
export const MAX_FILE_BYTES = 64 * MIB;

/** The YAML parser holds a whole document as two trees, at many times the size of its text. */
export const MAX_YAML_DOCUMENT_BYTES = 16 * MIB;
export const MAX_YAML_TOKENS = 4_000_000;

/** The YAML parser recurses, and runs out of stack before the 1,000 levels that JSON may have. */
export const MAX_YAML_DEPTH = 250;

/** What all the aliases of a file may stand for, together. A few lines of aliases can stand for terabytes. */
export const MAX_ALIAS_BYTES = 16 * MIB;
