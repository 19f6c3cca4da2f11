interface Waiting {
  end: number;
  timeOut(): void;
  timer?: NodeJS.Timeout;
}

/** Work that was started in this turn of the event loop, and has not finished. */
const unarmed = new Set<Waiting>();
let nextTurn: Promise<void> | undefined;

/** Resolves in the next turn of the event loop. By then, work that waits for nothing has finished. */
export function afterThisTurn(): Promise<void> {
  return (nextTurn ??= new Promise((resolve) => setImmediate(armTimers, resolve)));
}

// Most handlers finish at once, and a timer would cost more than they do. So only those still running get one.
function armTimers(done: () => void): void {
  nextTurn = undefined;
  for (const waiting of unarmed) waiting.timer = setTimeout(waiting.timeOut, waiting.end - performance.now());
  unarmed.clear();
  done();
}

/** Resolves to undefined if `work` has not finished by `end`. That includes work that blocks the process until then. */
export function withDeadline<Result>(end: number, work: () => Promise<Result>): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    const waiting: Waiting = { end, timeOut: () => resolve(undefined) };
    const finish = () => unarmed.delete(waiting) || clearTimeout(waiting.timer);
    unarmed.add(waiting);
    void afterThisTurn();
    work().then(
      (result) => {
        finish();
        resolve(performance.now() > end ? undefined : result);
      },
      (thrown) => {
        finish();
        reject(thrown);
      },
    );
  });
}
