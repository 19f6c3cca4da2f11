// V8's defaults suit one large program. With these, the proxy and a pack together take about a quarter less memory.
import { setFlagsFromString } from "node:v8";

/** V8 reads this only at its start, so the images and the manifests pass it to `node`. */
export const YOUNG_HEAP_FLAG = "--max-semi-space-size=4";

/** For a process that serves for a long time. By default, the heap may grow fourfold before it is collected. */
export function keepHeapSmall(): void {
  setFlagsFromString("--heap-growing-percent=30");
  // A small young heap is collected often, and waking other threads for that costs more than they save.
  setFlagsFromString("--no-parallel-scavenge");
}
