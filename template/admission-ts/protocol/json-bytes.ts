// The bytes of JSON's syntax. esbuild inlines the constants of a file that has no import, which makes scanning faster.

export const SPACE = 0x20;
export const QUOTE = 0x22;
export const PLUS = 0x2b;
export const COMMA = 0x2c;
export const MINUS = 0x2d;
export const POINT = 0x2e;
export const ZERO = 0x30;
export const NINE = 0x39;
export const COLON = 0x3a;
export const CAPITAL_E = 0x45;
export const BACKSLASH = 0x5c;
export const SMALL_E = 0x65;
export const OPEN_LIST = 0x5b;
export const OPEN_MAP = 0x7b;

/** In ASCII, the code of each closing bracket is that of its opening bracket plus 2. */
export const TO_CLOSING = 2;
