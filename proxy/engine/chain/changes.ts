import {
  applyPatch,
  createPatch,
  decodePatch,
  InputError,
  inMebibytes,
  isJsonObject,
  MAX_REVIEW_BYTES,
  type PatchOperation,
  stringifyJson,
} from "#protocol";
import { CallFailure } from "../call/failure.ts";
import type { Route } from "../routes/route.ts";
import { RequestState } from "./request-state.ts";
import { HiddenValueChanged, isHiddenFrom, redacted, withValuesOf } from "./secrets.ts";

export interface Change {
  /** The request as the next function sees it. */
  state: RequestState;
  /** What really changed. This is plain RFC 6902, whatever the function sent. */
  patch: PatchOperation[];
}

/** Applies a mutator's base64 patch. It returns undefined if the patch changes nothing. */
export function changeOf(encodedPatch: string, route: Route, state: RequestState): Change | CallFailure | undefined {
  try {
    return applied(decodePatch(encodedPatch), state, isHiddenFrom(route, state.admission));
  } catch (error) {
    if (error instanceof HiddenValueChanged) {
      const what = "changed a value of a Secret that it saw redacted";
      return new CallFailure("bad-patch", what, "check the function, or name the kind Secret in its route");
    }
    if (!(error instanceof InputError)) throw error;
    const advice = "check its patch with faas-admit check";
    return new CallFailure("bad-patch", "sent a patch that does not apply", advice, error.message);
  }
}

function applied(operations: PatchOperation[], state: RequestState, hidden: boolean): Change | undefined {
  if (operations.length === 0) return undefined;
  const { admission, object: before } = state;
  if (!isJsonObject(before)) throw new InputError(`this ${admission.target.operation} has no object to change`);

  const patched = applyPatch(hidden ? redacted(before) : before, operations);
  if (!isJsonObject(patched) || patched.kind !== before.kind || patched.apiVersion !== before.apiVersion) {
    throw new InputError("the result is not an object of the same kind and apiVersion");
  }
  const after = hidden ? withValuesOf(before, patched) : patched;
  const patch = createPatch(before, after);
  if (patch.length === 0) return undefined;

  const sizeBound = state.sizeBound + Buffer.byteLength(stringifyJson(patch));
  const changed = new RequestState(admission, { object: after, sizeBound });
  if (sizeBound > MAX_REVIEW_BYTES && changed.bytes.length > MAX_REVIEW_BYTES) {
    throw new InputError(`the result is past the limit of ${inMebibytes(MAX_REVIEW_BYTES)}`);
  }
  return { state: changed, patch };
}
