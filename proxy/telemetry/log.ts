import { destination, type LevelWithSilent, type Logger, pino, stdTimeFunctions } from "pino";
import { printable } from "#protocol";

export const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"] as const;

/** JSON lines on standard output. */
export function createLog(level: LevelWithSilent): Logger {
  return pino(
    {
      level,
      base: null,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      // Escape the control characters that JSON leaves unescaped, because people read logs in terminals.
      hooks: { streamWrite: (line) => `${printable(line.trimEnd())}\n` },
    },
    destination({ sync: true }),
  );
}
