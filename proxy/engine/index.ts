// The engine takes a request and gives each policy's result. Code outside this folder imports it as "#engine".
export { Body, capacityFor } from "./call/body.ts";
export { Budget } from "./call/budget.ts";
export { Caller } from "./call/caller.ts";
export { failureOfError, failureOfStatus } from "./call/diagnose.ts";
export { CallFailure, type FailureCause } from "./call/failure.ts";
export { type Admission, admissionOf, objectOf } from "./chain/admission.ts";
export { reasonsOf } from "./chain/answer.ts";
export { Chain } from "./chain/chain.ts";
export { type Conversion, parseConversion, parsePart } from "./chain/conversion.ts";
export { Converter } from "./chain/converter.ts";
export { outcomeOf } from "./chain/dispatcher.ts";
export type { FinishedCall, FinishedConversion, Observer, Trace } from "./chain/observer.ts";
export { redacted } from "./chain/secrets.ts";
export type { Verdict } from "./chain/verdict.ts";
export { commaSeparated, type Environment, readVariables } from "./config/environment.ts";
export { decodeText, pollFiles, readSettingFile } from "./config/files.ts";
export { strictMap } from "./config/strict-map.ts";
export { describeYamlError } from "./config/yaml-errors.ts";
export {
  ADMISSION_LIMITS,
  CONVERSION_LIMITS,
  LARGE_BODY_BYTES,
  type Limits,
  RESERVE_FOR_SMALL_BODIES,
} from "./limits.ts";
export {
  functionNameSchema,
  healthPath,
  namespaceSchema,
  splitFunctionName,
  urlOf,
  urlSchema,
} from "./routes/address.ts";
export { readRouteDefaults } from "./routes/defaults.ts";
export { hasExpired } from "./routes/exemptions.ts";
export { isBuiltIn, type KindPattern, namesKind } from "./routes/kinds.ts";
export { type LabelSelector, labelSelectorSchema, selects } from "./routes/label-selector.ts";
export { LiveRoutes } from "./routes/live-routes.ts";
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
export { RouteTable } from "./routes/table.ts";
export { VARIABLE_OF_PHASE } from "./routes/variables.ts";
