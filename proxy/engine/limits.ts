// What the proxy takes on at once. Together these fit inside the memory limit of the manifests.
import { MAX_CONVERSION_BYTES, MAX_REVIEW_BYTES, MIB } from "#protocol";

export interface Limits {
  /** The most that one body may be, coming in or coming back. */
  bodyBytes: number;
  /** How long a sender may take over its body. */
  bodySeconds: number;
  requests: number;
  requestBytes: number;
  answerBytes: number;
  /** Below the totals, so that one sick function leaves room for the others. */
  callsPerFunction: number;
  bytesPerFunction: number;
}

export const ADMISSION_LIMITS: Limits = {
  bodyBytes: MAX_REVIEW_BYTES,
  bodySeconds: 5,
  requests: 2048,
  requestBytes: 64 * MIB,
  answerBytes: 32 * MIB,
  callsPerFunction: 512,
  bytesPerFunction: 32 * MIB,
};

export const CONVERSION_LIMITS: Limits = {
  bodyBytes: MAX_CONVERSION_BYTES,
  bodySeconds: 20,
  requests: 512,
  requestBytes: MAX_CONVERSION_BYTES + 16 * MIB,
  answerBytes: MAX_CONVERSION_BYTES,
  callsPerFunction: 256,
  bytesPerFunction: MAX_CONVERSION_BYTES + 8 * MIB,
};

/** Shadow calls outlive their requests, so they have a small allowance of their own. */
export const SHADOW_LIMITS = { calls: 64, bytes: MAX_REVIEW_BYTES };

/** Bodies above this size may not use the last of `requestBytes`: a flood of them must not shut out ordinary ones. */
export const LARGE_BODY_BYTES = MIB;
export const RESERVE_FOR_SMALL_BODIES = 16 * MIB;
