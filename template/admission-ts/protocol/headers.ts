// What the proxy tells a function beside the bare request. A function may ignore all of it.

/** In the order in which the API server runs them. */
export const PHASES = ["mutate", "validate"] as const;
export type AdmissionPhase = (typeof PHASES)[number];
export type Phase = AdmissionPhase | "convert";

/** Holds a {@link Phase}, for a function that does more than one job. */
export const PHASE_HEADER = "x-admission-phase";

/** Holds the route's `params` as a JSON object, with everything outside ASCII written as `\uXXXX`. */
export const PARAMS_HEADER = "x-admission-params";

/** OpenFaaS's own header for tracking a call. It holds the request's uid. */
export const CALL_ID_HEADER = "x-call-id";

/** Sent when the route names a custom kind. It holds the path of the pod template, such as `spec.template`. */
export const POD_TEMPLATE_HEADER = "x-admission-pod-template";

/** Sent by a caller that reads `status.details.causes` and `skipped` in the answer. */
export const DETAILS_HEADER = "x-admission-details";

/** How many milliseconds the caller will wait for the answer. */
export const TIMEOUT_HEADER = "x-admission-timeout-ms";
