// The engine takes a request and gives each policy's result. Code outside this folder imports it as "#engine".
export { Body, capacityFor } from "./call/body.ts";
export { Budget } from "./call/budget.ts";
export { Caller } from "./call/caller.ts";
export { failureOfError, failureOfStatus } from "./call/diagnose.ts";
export { CallFailure, FAILURE_CAUSES, type FailureCause, notInPack, timedOut } from "./call/failure.ts";
export { type Admission, admissionOf } from "./chain/admission.ts";
export { Chain, type ChainOptions } from "./chain/chain.ts";
export { type Conversion, parseConversion, parsePart } from "./chain/conversion.ts";
export { Converter } from "./chain/converter.ts";
export {
  auditAnnotationsOf,
  denialMessage,
  denialStatus,
  failureMessage,
  failureText,
  overwriteWarnings,
  warningsOf,
} from "./chain/messages.ts";
export { hasNamespaceSelector, type NamespaceSource } from "./chain/namespace-selector.ts";
export type { FinishedCall, FinishedConversion, Observer, Trace } from "./chain/observer.ts";
export { CALL_OUTCOME, deniesWrite, failsWrite, type PolicyResult } from "./chain/result.ts";
export { redacted } from "./chain/secrets.ts";
export type { Verdict } from "./chain/verdict.ts";
export { commaSeparated, type Environment, readVariables } from "./config/environment.ts";
export { decodeText, pollFiles, readSettingFile } from "./config/files.ts";
export { strictMap } from "./config/strict-map.ts";
export { describeYamlError } from "./config/yaml-errors.ts";
export {
  askDescription,
  type Description,
  type DescriptionOf,
  descriptionPath,
  readDescription,
  withDescriptions,
} from "./coverage/ask-description.ts";
export { DescribedRoutes } from "./coverage/described-routes.ts";
export type { Gap } from "./coverage/gap.ts";
export { gapsOf, kindAsWritten, targetsOf } from "./coverage/gaps.ts";
export { paramsGaps } from "./coverage/option-gaps.ts";
export {
  ADMISSION_LIMITS,
  CONVERSION_LIMITS,
  LARGE_BODY_BYTES,
  type Limits,
  RESERVE_FOR_SMALL_BODIES,
} from "./limits.ts";
export { addsTarget, describeFailureFor, wantsTarget } from "./routes/added-targets.ts";
export { functionNameSchema, healthPath, namespaceSchema, splitFunctionName, urlSchema } from "./routes/address.ts";
export { calleeOf, readRouteDefaults } from "./routes/defaults.ts";
export { hasExpired, isPartial, MAX_GENERATED_PREFIX } from "./routes/exemptions.ts";
export { isBuiltIn, type KindPattern, kindSchema, namesKind } from "./routes/kinds.ts";
export { labelSelectorSchema } from "./routes/label-selector.ts";
export type { RouteEvents, RouteFeed } from "./routes/live-routes.ts";
export { loadRoutes, type RoutesFile, readRoutesFile } from "./routes/load.ts";
export { followedRoutes } from "./routes/mounted-routes.ts";
export {
  type Callee,
  type ConversionRoute,
  FAILURE_POLICIES,
  type FailurePolicy,
  type Mode,
  type Route,
  type Scope,
} from "./routes/route.ts";
export { routeOf } from "./routes/routes-file.ts";
export { routeSchema } from "./routes/routes-schema.ts";
export { coversKind, DEFAULT_POD_TEMPLATE, podTemplateFor } from "./routes/scope.ts";
export { type RouteSource, RouteTable } from "./routes/table.ts";
export type { Target } from "./routes/target.ts";
export { VARIABLE_OF_PHASE } from "./routes/variables.ts";
export { VITAL } from "./routes/vital.ts";
