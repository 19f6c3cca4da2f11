// A policy's settings: its schema, filled from the environment and then from a route's params.

import { safeParse } from "zod";
import { InputError, messageOf } from "../protocol/errors.ts";
import { PARAMS_HEADER } from "../protocol/headers.ts";
import { isJsonObject, type JsonObject, parseJson } from "../protocol/json.ts";
import { type Problem, problemsOf } from "../protocol/parse-input.ts";
import { describeValue, formatPath } from "../protocol/text.ts";
import type { SettingsSchema } from "../sdk/policy.ts";
import { SERVER_VARIABLES } from "./config.ts";
import { HttpError } from "./http-error.ts";
import { convertText, variableOf } from "./variables.ts";

type Schema = SettingsSchema<unknown>;
type Values = Record<string, unknown>;

/** Returns the settings of each schema under one route's params. */
export type RouteSettings = (schema: Schema | undefined) => unknown;

const MAX_CACHED_ROUTES = 256;

/** These variables already have a meaning in the container. */
const TAKEN_VARIABLES = [...SERVER_VARIABLES, "HOME", "HOSTNAME", "PATH"];

/**
 * Checks the environment against the schemas of all the function's policies, and returns a reader of the params
 * header. A setting that is absent is not an error yet, because a route may give it.
 */
export function loadSettings(schemas: Schema[], environment: NodeJS.ProcessEnv): (header: string) => RouteSettings {
  const variables = new Map(schemas.map((schema) => [schema, readVariables(schema, environment)]));
  const knownKeys = new Set(schemas.flatMap((schema) => Object.keys(schema.shape)));
  const cache = new Map<string, RouteSettings>();

  function readRoute(header: string): RouteSettings {
    const params = readParams(header, knownKeys);
    const parsed = new Map<Schema, unknown>();
    return (schema) => {
      if (schema && !parsed.has(schema)) parsed.set(schema, parseSettings(schema, variables.get(schema), params));
      return schema && parsed.get(schema);
    };
  }

  return (header) => {
    const cached = cache.get(header);
    if (cached) return cached;
    const route = readRoute(header);
    if (cache.size >= MAX_CACHED_ROUTES) cache.clear();
    cache.set(header, route);
    return route;
  };
}

/** The value of one setting where no route gives it: from its variable, or its default. */
export function ownSetting(schema: Schema | undefined, key: string, environment: NodeJS.ProcessEnv): unknown {
  const field = schema?.shape[key];
  const text = environment[variableOf(key)];
  return field && safeParse(field, text === undefined ? undefined : convertText(text, field, variableOf(key))).data;
}

function readVariables(schema: Schema, environment: NodeJS.ProcessEnv): Values {
  const values: Values = {};
  for (const [key, field] of Object.entries(schema.shape)) {
    const variable = variableOf(key);
    if (TAKEN_VARIABLES.includes(variable)) {
      throw new InputError(`the setting ${key} needs another name: the variable ${variable} has a meaning already`);
    }
    const text = environment[variable];
    if (text !== undefined) values[key] = convertText(text, field, variable);
  }
  const { error } = schema.safeParse(values);
  const problems = error ? problemsOf(error, values).filter((problem) => !isAbsent(problem, values)) : [];
  if (problems.length > 0) throw new InputError(explainSettings(problems, values, {}));
  return values;
}

function readParams(header: string, knownKeys: Set<string>): JsonObject {
  const params = parseParams(header);
  const unknownKey = Object.keys(params).find((key) => !knownKeys.has(key));
  if (unknownKey === undefined) return params;
  const expected = knownKeys.size === 0 ? "none, as the function has no settings" : [...knownKeys].join(" or ");
  const place = formatPath(["params", unknownKey]);
  throw new HttpError(400, `bad setting: ${place}: found an unknown key, expected ${expected}`);
}

function parseParams(header: string): JsonObject {
  try {
    const params = parseJson(header || "{}");
    if (isJsonObject(params)) return params;
    throw new InputError(`found ${describeValue(params)}, expected a map`);
  } catch (error) {
    throw new HttpError(400, `the header ${PARAMS_HEADER}: ${messageOf(error)}`);
  }
}

function parseSettings(schema: Schema, variables: Values | undefined, params: JsonObject): unknown {
  const ownParams = Object.entries(params).filter(([key]) => Object.hasOwn(schema.shape, key));
  const values = { ...variables, ...Object.fromEntries(ownParams) };
  const result = schema.safeParse(values);
  if (result.success) return result.data;
  throw new HttpError(400, explainSettings(problemsOf(result.error, values), values, params));
}

function isAbsent({ path: [key] }: Problem, values: Values): boolean {
  return key !== undefined && !Object.hasOwn(values, key);
}

/** Names each setting as its author wrote it: as a variable, or as a key of `params`. */
function explainSettings(problems: Problem[], values: Values, params: JsonObject): string {
  const lines = problems.map((problem) => {
    if (problem.path.length === 0) return problem.text;
    const [key, ...rest] = [String(problem.path[0]), ...problem.path.slice(1)];
    const variable = variableOf(key);
    if (isAbsent(problem, values)) {
      return `${key} has no value: set ${variable} on the function, or params.${key} on its route`;
    }
    return `${formatPath(Object.hasOwn(params, key) ? ["params", key, ...rest] : [variable, ...rest])}: ${problem.text}`;
  });
  return `bad setting: ${lines.join("; ")}`;
}
