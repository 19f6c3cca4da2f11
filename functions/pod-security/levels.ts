// Which checks each level has in each version. A version is the minor number of Kubernetes, such as 34.
import { BASELINE } from "./baseline.ts";
import { ADDED, STRICTER } from "./restricted.ts";

export const LATEST = 37;

export const CHECK_IDS = Object.keys({ ...BASELINE, ...STRICTER, ...ADDED });

/** The other checks have always been there. */
const SINCE: Record<string, number> = {
  allowPrivilegeEscalation: 8,
  seccompProfile_restricted: 19,
  capabilities_restricted: 22,
  runAsUser: 23,
  hostProbesAndHostLifecycle: 34,
  procMount_restricted: 35,
};

const REPLACED_BY: Record<string, string> = {
  capabilities_baseline: "capabilities_restricted",
  hostPathVolumes: "restrictedVolumes",
  procMount: "procMount_restricted",
  seccompProfile_baseline: "seccompProfile_restricted",
};

function levelsOf(version: number) {
  const exists = ([id]: [string, unknown]) => version >= (SINCE[id] ?? 0);
  const baseline = Object.entries(BASELINE).filter(exists);
  const stricter = Object.entries(STRICTER).filter(exists);
  const restricted = [
    ...baseline.map((check) => stricter.find(([id]) => id === REPLACED_BY[check[0]]) ?? check),
    ...Object.entries(ADDED).filter(exists),
  ];
  return { baseline, restricted };
}

const known: ReturnType<typeof levelsOf>[] = [];

/** The checks with their ids, in the order in which their violations are shown. */
export function checksOf(level: "baseline" | "restricted", version: number) {
  return (known[version] ??= levelsOf(version))[level];
}
