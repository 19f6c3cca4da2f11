// Policies about the raw request. The SDK passes over nothing for them, and holds back no edit.
import { OPERATIONS } from "../protocol/admission.ts";
import { copyAsJson } from "./draft.ts";
import {
  definePolicy,
  optionsSchema,
  type Policy,
  type PolicyArguments,
  type PolicyOptions,
  readArguments,
} from "./policy.ts";
import { type Handler, type Review, runHandler } from "./review.ts";
import { sentObjectOf } from "./subject.ts";

type RequestArguments<Settings, State> = PolicyArguments<
  PolicyOptions<Settings, State>,
  Handler<Review<Settings, State>>
>;

/**
 * Judges every request that is routed to the function: any kind, any subresource, and by default any operation.
 *
 * @example
 * export default validateRequest(({ request }) => {
 *   if (request.resource?.resource === "nodes" && request.subResource === "proxy") return "node proxies are closed";
 * });
 */
export function validateRequest<Settings, State>(...given: RequestArguments<Settings, State>): Policy {
  const { options, handler } = readArguments(given, optionsSchema);
  return definePolicy<Settings, State>({
    ...options,
    operations: options.operations ?? OPERATIONS,
    phase: "validate",
    appliesTo: () => true,
    evaluate: (call) => runHandler(call, handler),
  });
}

/**
 * Edits `request.object`, as plain JSON, in every CREATE and UPDATE that is routed to the function.
 *
 * @example
 * export default mutateRequest(({ request }) => {
 *   delete request.object?.legacyField;
 * });
 */
export function mutateRequest<Settings, State>(...given: RequestArguments<Settings, State>): Policy {
  const { options, handler } = readArguments(given, optionsSchema);
  return definePolicy<Settings, State>({
    ...options,
    phase: "mutate",
    appliesTo: () => true,
    async evaluate(call) {
      const request = { ...call.request, object: copyAsJson(sentObjectOf(call.request)) };
      const verdict = await runHandler({ ...call, request }, handler);
      return { ...verdict, object: copyAsJson(sentObjectOf(request)) };
    },
  });
}
