export function percentile(values: number[], fraction: number): number {
  const sorted = values.toSorted((left, right) => left - right);
  return sorted[Math.min(Math.floor(sorted.length * fraction), sorted.length - 1)] ?? Number.NaN;
}

export const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

export const median = (values: number[]) => percentile(values, 0.5);

/** Gives each item a turn in each round, from another start each time, so that a busy moment favours none. */
export async function interleave<Item, Sample>(
  items: Item[],
  rounds: number,
  measure: (item: Item) => Promise<Sample>,
): Promise<Sample[][]> {
  const entries = items.map((item) => ({ item, samples: [] as Sample[] }));
  for (let round = 0; round < rounds; round++) {
    const first = round % items.length;
    for (const { item, samples } of [...entries.slice(first), ...entries.slice(0, first)]) {
      samples.push(await measure(item));
    }
  }
  return entries.map(({ samples }) => samples);
}
