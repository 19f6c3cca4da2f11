// JSON lines on stdout. A logging library would cost a function more at start than all the rest of its server.

import { stringifyJson } from "../protocol/json.ts";
import { printable } from "../protocol/text.ts";

export const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];
export type Log = (level: LogLevel, message: string, fields?: Record<string, unknown>) => void;

/** Writes whatever the level is set to: for the lines that say whether the function started. */
export const writeLog: Log = (level, msg, fields) => {
  const line = stringifyJson({ ...fields, level, time: new Date().toISOString(), msg });
  process.stdout.write(`${printable(line)}\n`);
};

export function logFrom(lowest: LogLevel): Log {
  const wanted = new Set(LOG_LEVELS.slice(LOG_LEVELS.indexOf(lowest)));
  return (level, message, fields) => {
    if (wanted.has(level)) writeLog(level, message, fields);
  };
}

export function exitWith(message: string, fields?: Record<string, unknown>): void {
  writeLog("fatal", message, fields);
  exitOnceLogged(1);
}

export function exitOnceLogged(code: number): void {
  process.stdout.write("", () => process.exit(code));
}
