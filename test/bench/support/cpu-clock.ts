// CPU time from /proc, so the benchmarks run on Linux only.
import { readdirSync, readFileSync } from "node:fs";
import { sum } from "./statistics.ts";

/** Empty once the process or the thread has ended. */
export function readProc(pid: string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "utf8");
  } catch {
    return "";
  }
}

function threadsOf(pid: string): string[] {
  try {
    return readdirSync(`/proc/${pid}/task`);
  } catch {
    return [];
  }
}

/**
 * The user and system time of a process and of all its descendants. It reads the scheduler's nanoseconds for each
 * thread, because a process's own total counts in steps of 10 ms, which is too coarse for a short turn.
 */
export class CpuClock {
  readonly #pids: Set<string>;
  readonly #nanosecondsByThread = new Map<string, number>();

  constructor(pid: number | undefined) {
    this.#pids = new Set([String(pid)]);
  }

  /** In seconds. A thread that has ended counts with what it had used at the last reading. */
  read(): number {
    for (const pid of this.#pids) {
      for (const thread of threadsOf(pid)) {
        const nanoseconds = Number.parseInt(readProc(pid, `task/${thread}/schedstat`), 10);
        if (nanoseconds > 0) this.#nanosecondsByThread.set(thread, nanoseconds);
        for (const child of readProc(pid, `task/${thread}/children`).match(/\d+/g) ?? []) this.#pids.add(child);
      }
    }
    return sum([...this.#nanosecondsByThread.values()]) / 1e9;
  }
}
