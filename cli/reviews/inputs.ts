// Turns the files and flags of `check` or `review` into one AdmissionRequest for each object or saved request.
import * as z from "zod";
import {
  type AdmissionRequest,
  admissionRequestSchema,
  InputError,
  isJsonObject,
  type Json,
  type JsonObject,
  usualOperation,
  valueAt,
} from "#protocol";
import { type Document, formatPlace, type Origin, parseDocument } from "../files/document.ts";
import { manifestsOf, readFiles } from "../files/read.ts";
import { nameOf, STANDARD_INPUT } from "../files/sources.ts";
import { type RepositoryOptions, readRepository } from "../repository/read.ts";
import { note } from "../terminal/output.ts";
import type { RequestFlags } from "./flags.ts";
import { type RequestOptions, requestFor } from "./request.ts";
import { kindOf, resourcesDefinedBy, warningAboutKind } from "./resources.ts";

export interface Input extends Origin {
  request: AdmissionRequest;
}

export interface InputOptions extends RequestFlags, RepositoryOptions {
  /** Gives each input its `source`, from which the lines of its fields come. That keeps every parsed file in memory. */
  keepsSources?: boolean;
}

/** Each error is about a file or an object that gave no request. This throws if the input holds nothing at all. */
export async function readInputs(named: string[], flags: InputOptions): Promise<{ inputs: Input[]; errors: string[] }> {
  if (named.length === 0 && process.stdin.isTTY) {
    throw new InputError("found no input, expected files, folders, or manifests on standard input");
  }
  const paths = named.length === 0 ? [STANDARD_INPUT] : named;
  const oldObjects = await readOldObjects(flags);
  const { items, errors } = await readRepository(paths, (document) => contentsOf(document, flags), flags);
  if (items.length === 0 && errors.length === 0) {
    throw new InputError(`found no objects in ${paths.map(nameOf).join(", ")}`);
  }

  const objects = items.flatMap((item) => ("object" in item ? [item.object] : []));
  const options = optionsOf(flags, objects);
  const { resources: _, ...given } = options;
  if (objects.length < items.length && (oldObjects || Object.values(given).some(Boolean))) {
    note("Saved requests are taken as they are: the flags that shape a request apply to manifests only.");
  }
  const oldByIdentity = new Map(oldObjects?.map((old) => [identityOf(old, options), old]));

  const inputs = items.flatMap((item): Input[] => {
    if ("request" in item) return [item];
    const { object, ...place } = item;
    // A subresource carries kinds of its own, such as Scale.
    const warning = flags.subresource ? undefined : warningAboutKind(kindOf(object));
    if (warning) note(`${formatPlace(place)}: warning: ${warning}`);
    if (oldObjects === undefined) return [{ ...place, request: requestFor(object, options) }];
    const oldObject = oldByIdentity.get(identityOf(object, options));
    if (oldObject) return [{ ...place, request: requestFor(object, { ...options, operation: "UPDATE", oldObject }) }];
    // As with `kubectl apply`, an object with no old version is created. If it is the only object, that is more
    // likely a mistake, so it is an error.
    const mayBeNew = objects.length > 1 && flags.action === undefined && flags.subresource === undefined;
    if (mayBeNew) return [{ ...place, request: requestFor(object, options) }];
    errors.push(`${formatPlace(place)}: found no old object of this kind, namespace and name in ${flags.oldObject}`);
    return [];
  });
  return { inputs, errors };
}

function optionsOf(flags: RequestFlags, objects: JsonObject[]): RequestOptions {
  const { action: operation, as: user, asGroup: groups, namespace, subresource } = flags;
  return { operation, user, groups, namespace, subresource, resources: resourcesDefinedBy(objects) };
}

const savedReviewSchema = z.object({ request: admissionRequestSchema });

function contentsOf(document: Document, { keepsSources }: InputOptions): (Input | (Origin & { object: JsonObject }))[] {
  const originOf = (line: number, path: PropertyKey[], value: Json = null): Origin => {
    const lineOf = (field: readonly PropertyKey[]) => document.lineOf([...path, ...field]);
    const { source, ...place } = document.origin ?? { file: document.file, line, source: { value, lineOf } };
    return keepsSources ? { ...place, source } : place;
  };
  const saved = (request: AdmissionRequest, ...path: string[]) => [
    { ...originOf(document.line, [...path, "object"], request.object), request },
  ];
  const kind = valueAt(document.value, "kind");
  if (kind === "AdmissionReview") return saved(parseDocument(savedReviewSchema, document).request, "request");
  if (isJsonObject(kind)) return saved(parseDocument(admissionRequestSchema, document));
  return manifestsOf(document).map(({ object, line, path }) => ({ ...originOf(line, path, object), object }));
}

async function readOldObjects({ oldObject, action, subresource }: RequestFlags): Promise<JsonObject[] | undefined> {
  if (oldObject === undefined) return undefined;
  const operation = action ?? (subresource ? usualOperation(subresource) : "UPDATE");
  if (operation !== "UPDATE") {
    throw new InputError(`--old-object: found the action ${operation.toLowerCase()}, expected update`);
  }
  const { items, errors } = await readFiles([oldObject], manifestsOf);
  if (errors.length > 0) throw new InputError(errors.join("\n"));
  if (items.length === 0) throw new InputError(`--old-object: found no objects in ${nameOf(oldObject)}`);
  return items.map(({ object }) => object);
}

function identityOf(object: JsonObject, options: RequestOptions): string {
  const { resource, namespace, name } = requestFor(object, options);
  return JSON.stringify([resource?.group, resource?.resource, namespace, name]);
}
