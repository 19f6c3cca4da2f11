import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { note } from "../../cli/terminal/output.ts";
import { startProgress } from "../../cli/terminal/progress.ts";

const ERASE = "\r\x1b[K";
const { isTTY } = process.stderr;
let written: string;

beforeEach(() => {
  written = "";
  vi.useFakeTimers({ toFake: ["performance"] });
  vi.stubEnv("TERM", "xterm");
  vi.spyOn(process.stderr, "write").mockImplementation((text) => Boolean((written += text)));
});

afterEach(() => {
  process.stderr.isTTY = isTTY;
  vi.useRealTimers();
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

function runFor(milliseconds: number): void {
  const progress = startProgress("Judging", 4);
  vi.advanceTimersByTime(milliseconds);
  progress.advance();
  progress.advance();
  note("a note");
  progress.finish();
}

test("a long run at a terminal gets a bar, which makes way for other text", () => {
  process.stderr.isTTY = true;
  runFor(1000);
  expect(written).toBe(`${ERASE}Judging [######------------------] 1/4${ERASE}a note\n`);
});

test.each([
  ["a short run", true, 100],
  ["a pipe", false, 1000],
])("%s gets none", (_name, atTerminal, milliseconds) => {
  process.stderr.isTTY = atTerminal;
  runFor(milliseconds);
  expect(written).toBe("a note\n");
});
