/** A Pod may have any number of images, and each can make a registry send several megabytes. */
const MAX_AT_ONCE = 8;

/** Runs `work` on every item, a few at a time, even if some fail. The values keep the order of their items. */
export async function settleAll<Item, Value>(
  items: Item[],
  work: (item: Item) => Promise<Value>,
): Promise<{ values: Value[]; errors: unknown[] }> {
  const values: Value[] = [];
  const errors: unknown[] = [];
  for (let start = 0; start < items.length; start += MAX_AT_ONCE) {
    for (const result of await Promise.allSettled(items.slice(start, start + MAX_AT_ONCE).map(work))) {
      if (result.status === "fulfilled") values.push(result.value);
      else errors.push(result.reason);
    }
  }
  return { values, errors };
}
