import { CALL_ID_HEADER, PHASE_HEADER, type Phase } from "#protocol";

/** The headers of every call. The caller's own headers are never forwarded, because they may hold its credentials. */
export function headersFor(phase: Phase, uid: string): Record<string, string> {
  const headers: Record<string, string> = { "content-type": "application/json", [PHASE_HEADER]: phase };
  if (/^[\w.-]{1,128}$/.test(uid)) headers[CALL_ID_HEADER] = uid;
  return headers;
}
