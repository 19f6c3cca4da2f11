import * as z from "zod";
import { clusterWideName, NAME } from "#controller";
import { parseInput } from "#protocol";

export const SCAN_NAME = `${NAME}-scan`;

/** Not the proxy's label, or its Service and its disruption budget would count these Pods. */
export const SCAN_POD_LABELS = { "app.kubernetes.io/name": SCAN_NAME };

export function scanRoleName(namespace: string): string {
  return `${clusterWideName(namespace)}-scan`;
}

/** The API server checks the ranges. */
const scheduleSchema = z
  .string()
  .regex(/^(@[a-z]+|@every \w+|[\w*?,/-]+( +[\w*?,/-]+){4})$/, 'expected a schedule such as "0 * * * *" or @daily');

/** An empty flag switches the scan off. */
export function scanScheduleOf(flag: string | undefined, base: string | undefined): string | undefined {
  return flag === undefined ? base : parseInput(scheduleSchema.optional(), flag.trim() || undefined, "--scan-schedule");
}
