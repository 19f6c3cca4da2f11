// What every handler is given, and what it may give back.
import type { AdmissionRequest, Operation } from "../protocol/admission.ts";
import { InputError } from "../protocol/errors.ts";
import { valueAt } from "../protocol/json.ts";
import { describeValue, printable } from "../protocol/text.ts";
import { type Decision, isFunction, type PolicyCall } from "./policy.ts";

export interface Review<Settings = unknown, State = unknown> {
  readonly operation: Operation;
  /** The kind of the object, such as "Deployment". */
  readonly kind: string;
  /** Empty while the API server has yet to make one from `generateName`. */
  readonly name: string;
  /** Empty for a cluster-wide object, though a Namespace has its own name here. The object's metadata may lack it. */
  readonly namespace: string;
  /** Such as "status" or "exec"; empty for the object itself. */
  readonly subresource: string;
  readonly user: AdmissionRequest["userInfo"];
  /** When true, nothing will be stored: give the same verdict, and change nothing elsewhere. */
  readonly dryRun: boolean;
  readonly settings: Settings;
  /** What `setup` returned. */
  readonly state: State;
  /** The whole AdmissionRequest. */
  readonly request: AdmissionRequest;
  /** Shows the user a warning, whether the request is allowed or not. */
  warn(text: string): void;
  /** Writes a JSON log line that carries the request's uid. */
  log(message: string, fields?: Record<string, unknown>): void;
}

/** Why a request is denied. Nothing, or a list with no text in it, allows it. */
export type Reasons = undefined | string | readonly (string | undefined)[];

export type Handler<Given> = (review: Given) => Reasons | void | Promise<Reasons> | Promise<void>;

/** Calls `handle` with the review of a call, and gathers its reasons and warnings. */
export async function runHandler<Settings, State>(
  { request, settings, state, log }: PolicyCall<Settings, State>,
  handle: Handler<Review<Settings, State>>,
): Promise<Decision> {
  const warnings: string[] = [];
  const name = request.name || valueAt(request.object ?? request.oldObject, "metadata", "name");
  const returned = await handle({
    operation: request.operation,
    kind: request.kind.kind,
    name: typeof name === "string" ? name : "",
    namespace: request.namespace ?? "",
    subresource: request.subResource ?? "",
    user: request.userInfo,
    dryRun: request.dryRun ?? false,
    settings,
    state,
    request,
    warn: (text) => void warnings.push(asWarning(String(text))),
    log,
  });
  return { reasons: reasonsIn(returned), warnings };
}

export function allowed(): Decision {
  return { reasons: [], warnings: [] };
}

/** The API server drops a warning that holds a control character. */
export function asWarning(text: string): string {
  return printable(text.replace(/[\t\r\n]+/g, " "));
}

// `false` might mean "deny" or "nothing wrong". Guessing could admit what the author meant to refuse.
function reasonsIn(returned: unknown): string[] {
  const items: unknown[] = Array.isArray(returned) ? returned : [returned];
  return items
    .filter((item) => item !== undefined)
    .map((item) => {
      if (typeof item === "string" && item.trim() !== "") return item;
      const found = item instanceof Promise ? "a promise" : isFunction(item) ? "a function" : describeValue(item);
      throw new InputError(
        `the handler returned ${Array.isArray(returned) ? `a list that holds ${found}` : found}, ` +
          "expected nothing to allow, or a text or a list of texts to deny",
      );
    });
}
