import type { Endpoint } from "../support/load.ts";
import type { Measured } from "../support/measured.ts";

/** Something that answers AdmissionReviews. It may not listen yet. */
export interface System extends Endpoint {
  name: string;
  /** Those whose cost counts. The first is the one that the API server calls. */
  processes: [Measured, ...Measured[]];
  /** A Go program is as fast after its first turn as it will ever be, so it skips the long warm-up. */
  isCompiled?: boolean;
}

/** It validates at `url`. */
export interface TwoPhaseSystem extends System {
  mutateUrl: string;
}

export const cpuSecondsOf = ({ processes }: System) => processes.map(({ cpuSeconds }) => cpuSeconds);

export const peakMegabytesOf = ({ processes }: System) => processes.map(({ peakMegabytes }) => peakMegabytes);

export async function stopAll(systems: Iterable<System>): Promise<void> {
  await Promise.all([...systems].flatMap(({ processes }) => processes.map((measured) => measured.stop())));
}
