import type { Endpoint } from "../support/load.ts";
import type { Measured } from "../support/measured.ts";

/** Something that answers AdmissionReviews. It may not listen yet. */
export interface System extends Endpoint {
  name: string;
  /** Those whose cost counts. The first is the one that the API server calls. */
  processes: [Measured, ...Measured[]];
}

export const cpuSecondsOf = ({ processes }: System) => processes.map(({ cpuSeconds }) => cpuSeconds);

export async function stopAll(systems: System[]): Promise<void> {
  await Promise.all(systems.flatMap(({ processes }) => processes.map((measured) => measured.stop())));
}
