// Runs a handler that is written for the hub version on a request in any version.
import type { AdmissionPhase } from "../../protocol/headers.ts";
import { equalJson, type JsonObject, valueAt } from "../../protocol/json.ts";
import type { Problem } from "../../protocol/parse-input.ts";
import { formatPath } from "../../protocol/text.ts";
import { changedKeys, onlyRemovesFinalizers } from "../changes.ts";
import { evaluateObject, type ObjectReview } from "../objects.ts";
import type { Decision, PolicyCall } from "../policy.ts";
import { allowed, asWarning, type Handler } from "../review.ts";
import { sentObjectOf } from "../subject.ts";
import type { AnyObject } from "../wire.ts";
import { type Fit, fit } from "./fit.ts";
import { withEdits } from "./merge.ts";
import type { Version, Versions } from "./versions.ts";

const MAX_PROBLEMS_SHOWN = 10;

/** A request's objects in one version, each held to that version's schema. */
interface Stage {
  /** Before any default. On DELETE, the object that is to go. */
  sent: JsonObject;
  current: Fit;
  old: Fit | undefined;
  reasons: string[];
  /** Faults that the stored object has already, in a part that this request leaves alone. */
  excused: string[];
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
  if (own.reasons.length > 0) return { reasons: own.reasons, warnings: [] };

  // Until it is known to be a sound object of the hub version.
  let isUnfit = true;
  try {
    const toHub = ({ object }: Fit) => versions.convert(object, hub.apiVersion);
    const inHub =
      version === hub ? own : stageOf(hub, toHub(own.current), own.old && toHub(own.old), `as ${hub.name}, `);
    if (inHub.reasons.length > 0) return { reasons: inHub.reasons, warnings: [] };
    isUnfit = inHub.current.problems.length > 0;

    const objects = { object: request.object && inHub.current.object, oldObject: inHub.old?.object };
    const verdict = await evaluateObject<Shape, Settings, State>(
      phase,
      { ...call, request: { ...request, ...objects } },
      (review) => handler(Object.assign(review, { request })),
    );
    if (phase === "validate" && request.operation === "UPDATE" && !request.subResource) {
      const excused = own.excused.length > 0 ? own.excused : inHub.excused;
      verdict.warnings.push(...excused.map((text) => asWarning(`already stored, but no longer valid: ${text}`)));
    }
    if (!verdict.object || version === hub) return verdict;
    if (equalJson(verdict.object, inHub.sent)) return { ...verdict, object: own.current.object };
    // Both go the same way back, so that only the edits differ, and nothing that the conversion itself respells.
    const fromHub = (object: JsonObject) => versions.convert(object, version.apiVersion);
    return { ...verdict, object: withEdits(own.current.object, fromHub(inHub.sent), fromHub(verdict.object)) };
  } catch (thrown) {
    // The code may trip over an object that its types do not describe, which must still be able to finish its deletion.
    if (isUnfit && request.oldObject && onlyRemovesFinalizers(request.oldObject, sent)) return allowed();
    throw thrown;
  }
}

function stageOf({ schema }: Version, sent: JsonObject, stored: JsonObject | undefined, prefix: string): Stage {
  const current = fit(schema, sent);
  const old = stored && fit(schema, stored);
  const known = new Set(old?.problems.map(lineOf));
  const touches = stored && current.problems.length > 0 ? touchedBy(stored, sent) : () => true;
  const [reasons, excused]: [string[], string[]] = [[], []];
  for (const problem of current.problems) {
    const line = lineOf(problem);
    (known.has(line) && !touches(problem) ? excused : reasons).push(prefix + line);
  }
  return { sent, current, old, reasons: firstOf(reasons), excused: firstOf(excused) };
}

/**
 * Whether an UPDATE changes the part that has the problem: all of `spec`, say, or one field of `metadata`. Excusing
 * single fields would let new faults in, since zod skips the refinements around a field that has failed.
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

function firstOf(lines: string[]): string[] {
  const rest = lines.length - MAX_PROBLEMS_SHOWN;
  return rest > 0 ? [...lines.slice(0, MAX_PROBLEMS_SHOWN), `and ${rest} more`] : lines;
}
