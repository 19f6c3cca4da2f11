import type { Json } from "../protocol/json.ts";
import type { Deadline } from "../sdk/deadline.ts";
import type { AdmissionPolicy } from "../sdk/policy.ts";
import type { Log } from "./log.ts";
import type { ClusterFor } from "./lookups/cluster.ts";

/** One call to a function. */
export interface Invocation {
  body: Json;
  /** Without a phase, the function runs all of its policies. */
  phase: string | undefined;
  /** The route's params as JSON text, or empty. */
  params: string;
  /** The path of a custom kind's pod template, such as `spec.template`. */
  podTemplate: string | undefined;
  /** The route's partial exemptions for this request, as JSON text. */
  exemptions?: string | undefined;
  /** Whether the caller reads `status.details.causes` and `skipped`. */
  wantsDetails: boolean;
  deadline: Deadline;
  /** For log lines. It is the call's id at first, and the request's own uid once that has been read. */
  uid: string | undefined;
}

/** What the policies of one call are run with. */
export interface Resources {
  settingsOf(policy: AdmissionPolicy): unknown;
  stateOf(policy: AdmissionPolicy): unknown;
  /** It has only the policies with `lookups`. */
  clusters: Map<AdmissionPolicy, ClusterFor>;
  log: Log;
}
