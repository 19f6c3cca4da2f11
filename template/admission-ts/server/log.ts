// JSON lines on stdout. A logging library would take longer to load than all the rest of the server.

import { stringifyJson } from "../protocol/json.ts";
import { printable } from "../protocol/text.ts";

export const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];
/** `member` is the name of the function that writes the line, if that function is in a pack. */
export type Log = (level: LogLevel, message: string, fields?: Record<string, unknown>, member?: string) => void;

/** Ignores LOG_LEVEL. It is for the lines that say whether the function started. */
export const writeLog: Log = (level, msg, fields, member) => {
  const line = stringifyJson({
    ...fields,
    ...(member && { function: member }),
    level,
    time: new Date().toISOString(),
    msg,
  });
  process.stdout.write(`${printable(line)}\n`);
};

export function logFrom(lowest: LogLevel): Log {
  const wanted = new Set(LOG_LEVELS.slice(LOG_LEVELS.indexOf(lowest)));
  return (level, message, fields, member) => {
    if (wanted.has(level)) writeLog(level, message, fields, member);
  };
}

export function exitWith(message: string, fields?: Record<string, unknown>): void {
  writeLog("fatal", message, fields);
  exitOnceLogged(1);
}

export function exitOnceLogged(code: number): void {
  process.stdout.write("", () => process.exit(code));
}
