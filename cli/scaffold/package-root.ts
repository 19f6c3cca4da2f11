import { fileURLToPath } from "node:url";

/** The command runs from dist/. */
export const PACKAGE_ROOT = fileURLToPath(new URL("..", import.meta.url));
