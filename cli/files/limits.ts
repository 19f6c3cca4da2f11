import { MIB } from "#protocol";

/** Enough for a large cluster's objects in one file. */
export const MAX_FILE_BYTES = 64 * MIB;

/** The YAML parser keeps a whole document in memory as two trees, which are many times larger than the text. */
export const MAX_YAML_DOCUMENT_BYTES = 16 * MIB;
export const MAX_YAML_TOKENS = 4_000_000;

/** Lower than JSON's limit of 1,000 levels, because the YAML parser is recursive and would overflow the stack. */
export const MAX_YAML_DEPTH = 250;

/** The total size that a file's aliases may expand to. A few lines of nested aliases can expand to terabytes. */
export const MAX_ALIAS_BYTES = 16 * MIB;
