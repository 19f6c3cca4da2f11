import picocolors from "picocolors";

/** picocolors' own detection is not used: it turns colour on for every pipe in CI, and it checks only stdout. */
function coloursFor(stream: NodeJS.WriteStream) {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const wanted = FORCE_COLOR ? !["0", "false"].includes(FORCE_COLOR) : stream.isTTY === true && TERM !== "dumb";
  return picocolors.createColors(wanted && !NO_COLOR);
}

/** For results, which go to stdout. */
export const colours = coloursFor(process.stdout);

/** For everything else, which goes to stderr. */
export const noteColours = coloursFor(process.stderr);
