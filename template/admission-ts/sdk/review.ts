// What every handler is given, and what it may give back.

import * as z from "zod";
import type { AdmissionRequest, Operation } from "../protocol/admission.ts";
import { InputError } from "../protocol/errors.ts";
import { valueAt } from "../protocol/json.ts";
import { asWarning, describeValue } from "../protocol/text.ts";
import type { Violation } from "../protocol/violation.ts";
import type { Deadline } from "./deadline.ts";
import { lazyFields } from "./lazy-fields.ts";
import type { Cluster } from "./lookups.ts";
import { isWorkload } from "./pods/workloads.ts";
import { type Decision, isFunction, type PolicyCall } from "./policy.ts";
import { copyOf, type Subject } from "./subject.ts";
import { hasShape } from "./wire.ts";

export interface Review<Settings = unknown, State = unknown> {
  readonly operation: Operation;
  /** The kind of the object, such as "Deployment". */
  readonly kind: string;
  /** The API group of that kind, such as "apps". It is empty for the core group. */
  readonly group: string;
  /** Whether pod policies evaluate the object: a Pod, or a workload with a pod template. */
  readonly isWorkload: boolean;
  /** Empty until the API server has made a name from `generateName`. */
  readonly name: string;
  /** Empty for a cluster-scoped object, but a Namespace has its own name here. The object's metadata may not have it. */
  readonly namespace: string;
  /** Such as "status" or "exec"; empty for the object itself. */
  readonly subresource: string;
  readonly user: AdmissionRequest["userInfo"];
  /** When true, nothing will be stored: give the same verdict, and change nothing elsewhere. */
  readonly dryRun: boolean;
  readonly settings: Settings;
  /** What `setup` returned. */
  readonly state: State;
  /** Reads the kinds that the option `lookups` names. */
  readonly cluster: Cluster;
  /** Aborts just before the caller stops waiting. Pass it to `fetch`. */
  readonly signal: AbortSignal;
  /** The whole AdmissionRequest. */
  readonly request: AdmissionRequest;
  /** Shows the user a warning, whether the request is allowed or not. */
  warn(text: string): void;
  /** Writes a JSON log line that carries the request's uid. */
  log(message: string, fields?: Record<string, unknown>): void;
}

/** Why a request is denied. Returning nothing, or a list with no reason in it, allows the request. */
export type Reasons = undefined | string | Violation | readonly (string | Violation | undefined)[];

export type Handler<Given> = (review: Given) => Reasons | void | Promise<Reasons> | Promise<void>;

export interface ObjectReview<Shape, Settings = unknown, State = unknown> extends Review<Settings, State> {
  /** The object to evaluate. On DELETE, it is the object being deleted. A mutator edits it in place. */
  readonly object: Shape;
  /** The stored object, on UPDATE and DELETE. */
  readonly oldObject: Shape | undefined;
}

const withRequest = lazyFields({ request: (subject: Subject) => subject.request });
const withSignal = lazyFields({ signal: (deadline: Deadline) => deadline.signal });

const withObjectFields = lazyFields({
  object: (subject: Subject): unknown => subject.object,
  oldObject: (subject: Subject): unknown => subject.oldObject,
});

/** Adds `object` and `oldObject` to a review. */
export function withObjects<Shape, Settings, State>(
  review: Review<Settings, State>,
  subject: Subject,
): ObjectReview<Shape, Settings, State> {
  const result: unknown = withObjectFields(review, subject);
  if (!hasShape<ObjectReview<Shape, Settings, State>>(result)) throw new Error("a review is a map");
  return result;
}

/** Calls `handle`, and gathers its violations and warnings. */
export async function runHandler<Settings, State>(
  { request, settings, state, cluster, deadline, log }: PolicyCall<Settings, State>,
  subject: Subject,
  handle: Handler<Review<Settings, State>>,
): Promise<Decision> {
  const warnings: string[] = [];
  const review = {
    operation: request.operation,
    kind: request.kind.kind,
    group: request.kind.group,
    isWorkload: isWorkload(request),
    name: request.name || nameOf(request),
    namespace: request.namespace ?? "",
    subresource: request.subResource ?? "",
    user: copyOf(request.userInfo),
    dryRun: request.dryRun ?? false,
    settings,
    state,
    warn: (text: string) => void warnings.push(asWarning(String(text))),
    log,
    cluster,
  };
  const returned = await handle(withSignal(withRequest(review, subject), deadline));
  return { violations: violationsIn(returned), warnings };
}

function nameOf({ object, oldObject }: AdmissionRequest): string {
  const name = valueAt(object ?? oldObject, "metadata", "name");
  return typeof name === "string" ? name : "";
}

export function allowed(): Decision {
  return { violations: [], warnings: [] };
}

const violationSchema = z.strictObject({
  message: z.string().regex(/\S/),
  field: z.string().optional(),
  container: z.string().optional(),
  check: z.string().optional(),
});

// `false` could mean "deny" or "nothing is wrong". A guess could admit what the author meant to deny, so it is an error.
function violationsIn(returned: unknown): Violation[] {
  if (returned === undefined) return [];
  const items: unknown[] = Array.isArray(returned) ? returned : [returned];
  return items
    .filter((item) => item !== undefined)
    .map((item) => {
      if (typeof item === "string" && item.trim() !== "") return { message: item };
      const violation = item instanceof Error ? undefined : violationSchema.safeParse(item).data;
      if (violation) return violation;
      const found = item instanceof Promise ? "a promise" : isFunction(item) ? "a function" : describeValue(item);
      throw new InputError(
        `the handler returned ${Array.isArray(returned) ? `a list that holds ${found}` : found}, ` +
          "expected nothing to allow, or a text or a list of texts to deny",
      );
    });
}
