import { InputError } from "#protocol";
import type { Environment } from "../config/environment.ts";
import { decodeText, readSettingFile } from "../config/files.ts";
import { readRouteDefaults } from "./defaults.ts";
import { parseRoutesFile } from "./routes-file.ts";
import { RouteTable } from "./table.ts";
import { conversionsFromVariables, routesFromVariables, VARIABLE_OF_PHASE } from "./variables.ts";

export interface RoutesFile {
  path: string;
  text: string;
}

export function readRoutesFile(path: string): RoutesFile {
  return { path, text: decodeText(readSettingFile("ROUTES_FILE", path), path) };
}

/** The routes of the variables, then those of the file. Throws an InputError if one is bad, or there is none. */
export function loadRoutes(environment: Environment, file?: RoutesFile): RouteTable {
  const defaults = readRouteDefaults(environment);
  const inFile = file && parseRoutesFile(file.text, file.path, defaults);
  const routesOf = (phase: "validate" | "mutate") => [
    ...routesFromVariables(VARIABLE_OF_PHASE[phase], environment, defaults),
    ...(inFile?.[phase] ?? []),
  ];
  const table = new RouteTable(
    { validate: routesOf("validate"), mutate: routesOf("mutate") },
    conversionsFromVariables(environment, defaults),
  );
  if (table.all.length === 0) {
    throw new InputError(
      "found no route, expected FUNCTION_NAME, MUTATING_FUNCTION_NAME, CONVERSION_FUNCTION_NAME_<KIND> " +
        `or a route in ${file?.path ?? "ROUTES_FILE"}`,
    );
  }
  return table;
}
