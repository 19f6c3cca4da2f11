// Routes from FUNCTION_NAME, MUTATING_FUNCTION_NAME and CONVERSION_FUNCTION_NAME, with their suffixes.
import { distance } from "fastest-levenshtein";
import { InputError, OPERATIONS, type Operation, parseInput } from "#protocol";
import { commaSeparated, type Environment } from "../config/environment.ts";
import { functionNameSchema } from "./address.ts";
import { calleeOf, operationSchema, type RouteDefaults } from "./defaults.ts";
import { type KindPattern, kindSchema } from "./kinds.ts";
import type { ConversionRoute, Route } from "./route.ts";

export const VARIABLE_OF_PHASE = {
  validate: "FUNCTION_NAME",
  mutate: "MUTATING_FUNCTION_NAME",
  convert: "CONVERSION_FUNCTION_NAME",
} as const;

/** Verbs that people take for operations. Read as custom kinds, they would match nothing. */
const OTHER_VERBS = ["GET", "LIST", "WATCH", "PATCH", "APPLY", "POST", "PUT", "EXEC", "DELETECOLLECTION"];

export function routesFromVariables(prefix: string, environment: Environment, defaults: RouteDefaults): Route[] {
  const claims = variablesUnder(prefix, environment)
    .map(({ name, suffix, value }) => {
      const { kinds, operation } = parseSuffix(suffix, name);
      return {
        source: name,
        functions: parseInput(commaSeparated(functionNameSchema), value, `bad setting: ${name}`),
        rank: rankOf(kinds, operation),
        scope: {
          kinds: kinds ?? defaults.kinds,
          operations: operation ? [operation] : defaults.operations,
          subresources: [],
          namesKinds: kinds !== undefined,
          namesOperations: operation !== undefined,
        },
      };
    })
    .sort((left, right) => right.rank - left.rank);

  return claims.flatMap(({ source, functions, rank, scope }) =>
    functions.map((name) => ({
      ...scope,
      ...calleeOf(name, defaults),
      source,
      except: claims.filter((other) => other.rank > rank).map((other) => other.scope),
      exemptions: [],
      mode: "enforce",
      failurePolicy: defaults.failurePolicy,
    })),
  );
}

export function conversionsFromVariables(environment: Environment, defaults: RouteDefaults): ConversionRoute[] {
  return variablesUnder(VARIABLE_OF_PHASE.convert, environment)
    .filter(({ value }) => value.trim() !== "")
    .map(({ name, suffix, value }) => {
      const [kind = "", ...rest] = suffix;
      if (!/^[A-Za-z][A-Za-z0-9-]*$/.test(kind) || rest.length > 0) {
        throw new InputError(`bad setting: found the variable ${name}, expected ${VARIABLE_OF_PHASE.convert}_<KIND>`);
      }
      const functionName = parseInput(functionNameSchema, value.trim(), `bad setting: ${name}`);
      return { source: name, kind: kind.toLowerCase(), ...calleeOf(functionName, defaults) };
    });
}

function variablesUnder(prefix: string, environment: Environment) {
  return Object.keys(environment)
    .filter((name) => name === prefix || name.startsWith(`${prefix}_`))
    .sort()
    .flatMap((name) => {
      const value = environment[name];
      return value === undefined ? [] : [{ name, value, suffix: name.slice(prefix.length).split("_").slice(1) }];
    });
}

function parseSuffix(words: string[], variable: string): { kinds?: KindPattern[]; operation?: Operation } {
  const [first, second, ...rest] = words;
  if (first === undefined) return {};
  if (rest.length > 0) {
    throw new InputError(`bad setting: found the variable ${variable}, expected it to end in _<KIND>_<OPERATION>`);
  }
  const place = `bad setting: the suffix of ${variable}`;
  if (second === undefined && meansAnOperation(first)) return { operation: parseInput(operationSchema, first, place) };
  const kinds = parseInput(kindSchema, first, place);
  return second === undefined ? { kinds } : { kinds, operation: parseInput(operationSchema, second, place) };
}

function meansAnOperation(word: string): boolean {
  const upper = word.toUpperCase();
  const lettersOf = (text: string) => [...text].sort().join("");
  return (
    OTHER_VERBS.includes(upper) ||
    OPERATIONS.some((operation) => distance(operation, upper) <= 1 || lettersOf(operation) === lettersOf(upper))
  );
}

/** One kind beats `WORKLOADS`, which beats no kind; among equals, naming the operation wins. */
function rankOf(kinds: KindPattern[] | undefined, operation: Operation | undefined): number {
  const kindRank = kinds === undefined ? 0 : kinds.length > 1 ? 2 : 4;
  return kindRank + (operation === undefined ? 0 : 1);
}
