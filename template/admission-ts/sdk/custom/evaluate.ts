// Runs a handler that is written for the hub version on a request in any version.
import type { AdmissionPhase } from "../../protocol/headers.ts";
import { equalJson, type JsonObject, valueAt } from "../../protocol/json.ts";
import type { Problem } from "../../protocol/parse-input.ts";
import { asWarning, formatPath } from "../../protocol/text.ts";
import type { Violation } from "../../protocol/violation.ts";
import { changedKeys, onlyRemovesFinalizers } from "../changes.ts";
import { evaluateObject } from "../object-policy.ts";
import type { Decision, PolicyCall } from "../policy.ts";
import { allowed, type Handler, type ObjectReview } from "../review.ts";
import { copyOf, sentObjectOf } from "../subject.ts";
import type { AnyObject } from "../wire.ts";
import { type Fit, fit } from "./fit.ts";
import { withEdits } from "./merge.ts";
import type { Version, Versions } from "./versions.ts";

const MAX_PROBLEMS_SHOWN = 10;

/** A request's objects in one version, each held to that version's schema. */
interface Stage {
  /** Before any default. On DELETE, the object being deleted. */
  sent: JsonObject;
  current: Fit;
  old: Fit | undefined;
  violations: Violation[];
  /** Violations that the stored object has already, in a part that this request does not change. */
  excused: Violation[];
}

export async function evaluateCustom<Shape extends AnyObject, Settings, State>(
  versions: Versions,
  phase: AdmissionPhase,
  call: PolicyCall<Settings, State>,
  handler: Handler<ObjectReview<Shape, Settings, State>>,
): Promise<Decision> {
  const { request } = call;
  const { hub } = versions;
  const version = versions.find(`${request.kind.group}/${request.kind.version}`);
  const sent = sentObjectOf(request);
  const own = stageOf(version, sent, request.oldObject ?? undefined, "");
  if (own.violations.length > 0) return { violations: own.violations, warnings: [] };

  // True until the object is known to be valid in the hub version.
  let isUnfit = true;
  try {
    const toHub = ({ object }: Fit) => versions.convert(object, hub.apiVersion);
    const inHub =
      version === hub ? own : stageOf(hub, toHub(own.current), own.old && toHub(own.old), `as ${hub.name}, `);
    if (inHub.violations.length > 0) return { violations: inHub.violations, warnings: [] };
    isUnfit = inHub.current.problems.length > 0;

    const objects = { object: request.object && inHub.current.object, oldObject: inHub.old?.object };
    const decision = await evaluateObject<Shape, Settings, State>(
      phase,
      { ...call, request: { ...request, ...objects } },
      (review) => handler(Object.defineProperty(review, "request", { value: copyOf(request) })),
    );
    if (phase === "validate" && request.operation === "UPDATE" && !request.subResource) {
      const excused = own.excused.length > 0 ? own.excused : inHub.excused;
      decision.warnings.push(
        ...excused.map(({ message }) => asWarning(`already stored, but no longer valid: ${message}`)),
      );
    }
    if (!decision.object || version === hub) return decision;
    if (equalJson(decision.object, inHub.sent)) return { ...decision, object: own.current.object };
    // Both are converted back in the same way. They then differ only in the edits, and not in what the conversion rewrites.
    const fromHub = (object: JsonObject) => versions.convert(object, version.apiVersion);
    return { ...decision, object: withEdits(own.current.object, fromHub(inHub.sent), fromHub(decision.object)) };
  } catch (thrown) {
    // A handler may throw on an object that does not match its types. That object must still be able to finish its deletion.
    if (isUnfit && request.oldObject && onlyRemovesFinalizers(request.oldObject, sent)) return allowed();
    throw thrown;
  }
}

function stageOf({ schema }: Version, sent: JsonObject, stored: JsonObject | undefined, prefix: string): Stage {
  const current = fit(schema, sent);
  const old = stored && fit(schema, stored);
  const known = new Set(old?.problems.map(lineOf));
  const touches = stored && current.problems.length > 0 ? touchedBy(stored, sent) : () => true;
  const [violations, excused]: [Violation[], Violation[]] = [[], []];
  for (const problem of current.problems) {
    const line = lineOf(problem);
    (known.has(line) && !touches(problem) ? excused : violations).push({
      message: prefix + line,
      field: formatPath(problem.path) || undefined,
    });
  }
  return { sent, current, old, violations: firstOf(violations), excused: firstOf(excused) };
}

/**
 * Whether an UPDATE changes the part that has the problem: all of `spec`, say, or one field of `metadata`. Excusing
 * single fields would let new violations in, since zod skips the refinements around a field that has failed.
 */
function touchedBy(stored: JsonObject, sent: JsonObject): (problem: Problem) => boolean {
  const changed = changedKeys(stored, sent).filter((key) => key !== "metadata");
  const changedMetadata = changedKeys(valueAt(stored, "metadata"), valueAt(sent, "metadata"));
  return ({ path: [first, second] }) => {
    if (first === undefined) return changed.some((key) => key !== "status");
    return first === "metadata" ? changedMetadata.includes(String(second)) : changed.includes(String(first));
  };
}

function lineOf({ path, text }: Problem): string {
  return path.length === 0 ? text : `${formatPath(path)}: ${text}`;
}

function firstOf(violations: Violation[]): Violation[] {
  const rest = violations.length - MAX_PROBLEMS_SHOWN;
  return rest > 0 ? [...violations.slice(0, MAX_PROBLEMS_SHOWN), { message: `and ${rest} more` }] : violations;
}
