import { CALL_ID_HEADER, PARAMS_HEADER, PHASE_HEADER, type Phase } from "#protocol";

/** All that a function is sent. None of the caller's own headers are passed on: they may hold its credentials. */
export function headersFor(phase: Phase, uid: string, params?: string): Record<string, string> {
  const headers: Record<string, string> = { "content-type": "application/json", [PHASE_HEADER]: phase };
  if (/^[\w.-]{1,128}$/.test(uid)) headers[CALL_ID_HEADER] = uid;
  if (params !== undefined) headers[PARAMS_HEADER] = params;
  return headers;
}
