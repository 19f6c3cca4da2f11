interface Work {
  end: number;
  /** Both are dropped when the work finishes, so that its request can be collected at once. */
  timeOut: (() => void) | undefined;
  onWait: (() => void) | undefined;
  timer: NodeJS.Timeout | undefined;
}

/**
 * The work that was started in this turn of the event loop. This is no Set, because the tables that a long-lived Set
 * discards keep their items alive until a full garbage collection.
 */
let startedInThisTurn: Work[] = [];

// Most handlers finish at once, and a timer would cost more than they do. So only those still running get one.
function armTimers(): void {
  const started = startedInThisTurn;
  startedInThisTurn = [];
  for (const work of started) {
    if (work.timeOut) work.timer = setTimeout(work.timeOut, work.end - performance.now());
    work.onWait?.();
  }
}

function finish(work: Work): void {
  work.timeOut = undefined;
  work.onWait = undefined;
  clearTimeout(work.timer);
}

/**
 * Resolves to undefined if `run` has not finished by `end`. That includes work that blocks the process until then.
 * `onWait` is called if it is still running in the next turn of the event loop.
 */
export function withDeadline<Result>(
  end: number,
  run: () => Promise<Result>,
  onWait?: () => void,
): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    const work: Work = { end, timeOut: () => resolve(undefined), onWait, timer: undefined };
    if (startedInThisTurn.push(work) === 1) setImmediate(armTimers);
    run().then(
      (result) => {
        finish(work);
        resolve(performance.now() > end ? undefined : result);
      },
      (thrown) => {
        finish(work);
        reject(thrown);
      },
    );
  });
}
