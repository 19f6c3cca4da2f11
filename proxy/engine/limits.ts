// Limits on the work that the proxy has in flight. Together they fit within the memory limit in the manifests.
import { MAX_CONVERSION_BYTES, MAX_REVIEW_BYTES, MIB } from "#protocol";

export interface Limits {
  /** The largest body of one request or one function response. */
  bodyBytes: number;
  /** How long a client may take to send its body. */
  bodySeconds: number;
  requests: number;
  requestBytes: number;
  answerBytes: number;
  /** Lower than the totals, so that one slow function leaves capacity for the others. */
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

/** Shadow calls continue after their request is answered, so they have their own small limits. */
export const SHADOW_LIMITS = { calls: 64, bytes: MAX_REVIEW_BYTES };

/**
 * Bodies above this size cannot use the reserved part of `requestBytes`, so a flood of them cannot block small
 * requests.
 */
export const LARGE_BODY_BYTES = MIB;
export const RESERVE_FOR_SMALL_BODIES = 16 * MIB;
