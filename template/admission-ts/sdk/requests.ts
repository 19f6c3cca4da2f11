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
import { Subject, sentObjectOf } from "./subject.ts";

type RequestArguments<Settings, State> = PolicyArguments<
  PolicyOptions<Settings, State>,
  Handler<Review<Settings, State>>
>;

/**
 * Validates every request that is routed to the function: any kind, any subresource, and by default any operation.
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
    phase: "validate",
    form: "request",
    evaluate: (call) => runHandler(call, new Subject(call.request, "validate"), handler),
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
    form: "request",
    async evaluate(call) {
      const sent = sentObjectOf(call.request);
      const subject = new Subject(call.request, "mutate");
      const decision = await runHandler(call, subject, handler);
      return { ...decision, object: copyAsJson(sentObjectOf(subject.request), sent) };
    },
  });
}
