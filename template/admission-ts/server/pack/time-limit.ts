/** Resolves to undefined if `work` takes longer than `ms`. That includes work which blocks the process and then ends. */
export function withTimeLimit<Result>(ms: number, work: () => Promise<Result>): Promise<Result | undefined> {
  const end = performance.now() + ms;
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, ms, undefined);
    work().then(
      (result) => {
        clearTimeout(timer);
        resolve(performance.now() > end ? undefined : result);
      },
      (thrown) => {
        clearTimeout(timer);
        reject(thrown);
      },
    );
  });
}
