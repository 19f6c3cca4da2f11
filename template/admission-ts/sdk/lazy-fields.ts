// Fields of a handler's argument whose values are made only when the handler reads them.
import { hasShape } from "./wire.ts";

/** Returns a function that adds the fields to an object, which then reads them from `source`. */
export function lazyFields<Source, Fields>(
  readers: { [Key in keyof Fields]: (source: Source) => Fields[Key] } & Record<string, (source: Source) => unknown>,
) {
  const SOURCE = Symbol("source");
  type Holder = { [SOURCE]: Source };
  // All requests share these getters. New ones would keep each request in memory until a full garbage collection.
  const descriptors = Object.entries<(source: Source) => unknown>(readers).map(([key, read]) => ({
    key,
    descriptor: {
      // A spread, `Object.keys` and `Object.assign` see only own, enumerable properties.
      enumerable: true,
      configurable: true,
      get(this: Holder) {
        return read(this[SOURCE]);
      },
    },
  }));
  return <Target extends object>(target: Target, source: Source): Target & Fields => {
    const result: unknown = target;
    if (!hasShape<Target & Fields & Holder>(result)) throw new Error("only a map can have lazy fields");
    const holder: Holder = result;
    holder[SOURCE] = source;
    for (const { key, descriptor } of descriptors) Object.defineProperty(result, key, descriptor);
    return result;
  };
}
