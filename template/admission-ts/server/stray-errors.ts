// Errors outside any call. Node would print them whole, over many lines, with any Secret value that they hold.
import { httpErrorOf } from "./http-error.ts";
import { exitWith, writeLog } from "./log.ts";

process.on("uncaughtException", (thrown) => {
  const { message, frames } = httpErrorOf(thrown);
  exitWith(message, { frames });
});

// A promise that a handler forgot to await. Exiting would let one odd object take the policy down for everyone.
process.on("unhandledRejection", (thrown) => {
  const { message, frames } = httpErrorOf(thrown);
  writeLog("error", `in a promise that nothing awaits, ${message}`, { frames });
});
