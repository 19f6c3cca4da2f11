// What a registry sends. Each schema is made when it is needed, so that loading the SDK does not pay for it.
import * as z from "zod";
import { RegistryError } from "./error.ts";

export const DIGEST = /^(?:sha256:[a-f0-9]{64}|sha384:[a-f0-9]{96}|sha512:[a-f0-9]{128})$/;

/** Points to a manifest or a blob. */
export type Descriptor = z.output<ReturnType<typeof descriptorSchema>>;
/** An image has `config` and `layers`. An index has `manifests`. */
export type Manifest = z.output<ReturnType<typeof manifestSchema>>;

const stringMap = () => z.record(z.string(), z.string()).nullish();

function descriptorSchema() {
  return z.object({
    mediaType: z.string().optional(),
    artifactType: z.string().optional(),
    digest: z.string().regex(DIGEST),
    size: z.number(),
    annotations: stringMap(),
    platform: z.object({ os: z.string(), architecture: z.string(), variant: z.string().optional() }).nullish(),
  });
}

export function manifestSchema() {
  const descriptor = descriptorSchema();
  const descriptors = z
    .array(descriptor)
    .nullish()
    .transform((list) => list ?? []);
  return z.object({
    artifactType: z.string().optional(),
    config: descriptor.optional(),
    layers: descriptors,
    manifests: descriptors,
    annotations: stringMap(),
  });
}

export function configSchema() {
  return z.object({ config: z.object({ Labels: stringMap() }).nullish() });
}

export function tokenSchema() {
  // Anything else could not go into a header, and the error for that would quote it.
  const token = z.string().regex(/^[!-~]*$/);
  return z.object({ token: token.optional(), access_token: token.optional() });
}

/** Undefined if the bytes are not JSON of this shape. A parser's error would quote them, and they may be secret. */
export function tryParse<Output>(schema: z.ZodType<Output>, bytes: Buffer): Output | undefined {
  try {
    return schema.safeParse(JSON.parse(bytes.toString())).data;
  } catch {
    return undefined;
  }
}

export function parseDocument<Output>(schema: z.ZodType<Output>, bytes: Buffer, what: string): Output {
  const document = tryParse(schema, bytes);
  if (document === undefined) throw new RegistryError("invalid", `${what} is malformed`);
  return document;
}
