import { CALL_ID_HEADER, PARAMS_HEADER, PHASE_HEADER, type Phase } from "#protocol";

/**
 * The headers that a function gets. The caller's own headers are never forwarded, because they may hold its
 * credentials.
 */
export function headersFor(phase: Phase, uid: string, params?: string): Record<string, string> {
  const headers: Record<string, string> = { "content-type": "application/json", [PHASE_HEADER]: phase };
  if (/^[\w.-]{1,128}$/.test(uid)) headers[CALL_ID_HEADER] = uid;
  if (params !== undefined) headers[PARAMS_HEADER] = params;
  return headers;
}
