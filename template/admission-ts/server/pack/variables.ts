// In a pack, each function finds the variables of its own stack entry in `process.env`, as it would in its own process.
import { AsyncLocalStorage } from "node:async_hooks";
import { syncBuiltinESMExports } from "node:module";

type Variables = Record<string, string>;

export type Within = <Result>(work: () => Result) => Result;

let current: AsyncLocalStorage<Variables> | undefined;

/** The variables hold during `work`, and in all that it starts. They override those of the pack's process. */
export function withVariables(variables: Variables): Within {
  if (Object.keys(variables).length === 0) return (work) => (current ? current.run(variables, work) : work());
  return (work) => (current ??= layerOverEnvironment()).run(variables, work);
}

function layerOverEnvironment(): AsyncLocalStorage<Variables> {
  const storage = new AsyncLocalStorage<Variables>();
  const shared = process.env;
  const ownerOf = (key: string | symbol) => {
    const own = storage.getStore();
    return own && Object.hasOwn(own, key) ? own : shared;
  };
  process.env = new Proxy(shared, {
    get: (_target, key) => Reflect.get(ownerOf(key), key),
    set: (_target, key, value) => Reflect.set(ownerOf(key), key, String(value)),
    has: (_target, key) => Reflect.has(ownerOf(key), key),
    deleteProperty: (_target, key) => Reflect.deleteProperty(ownerOf(key), key),
    ownKeys: () => Object.keys({ ...shared, ...storage.getStore() }),
    getOwnPropertyDescriptor: (_target, key) => Reflect.getOwnPropertyDescriptor(ownerOf(key), key),
  });
  // For code that has `import { env } from "node:process"`.
  syncBuiltinESMExports();
  return storage;
}
