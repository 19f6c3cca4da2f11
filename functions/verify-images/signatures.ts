// Finds the signatures that cosign has stored beside an image, in both of its formats. Nothing here is trusted yet.
import { type Descriptor, type Manifest, type RegistryClient, RegistryError } from "faas-admit";
import { settleAll } from "./settle.ts";

export type Signature =
  { format: "bundle"; bytes: Buffer } | { format: "legacy"; payload: Buffer; signature: Buffer; isKeyless: boolean };

export const SIGNATURE_PREDICATE = "https://sigstore.dev/cosign/sign/v1";

/** For each format. It bounds the requests that one image can cause. */
export const MAX_SIGNATURES = 50;
/** A keyless bundle has about 10 KiB. */
const MAX_SIGNATURE_BYTES = 256 * 1024;

const BUNDLE_TYPE = "application/vnd.dev.sigstore.bundle";
/** Some registries and clients list a referrer under the type of its empty config. */
const EMPTY_TYPE = "application/vnd.oci.empty.v1+json";

/** Reads one stored item, which may turn out to be no signature. */
type Reader = () => Promise<Signature | undefined>;

export interface Search {
  /** Why something could not be read. */
  errors: RegistryError[];
  isCutShort: boolean;
}

const BATCH = 4;

/** Reads only as far as the caller goes. What goes wrong is noted in `search`, as another signature may still do. */
export async function* signaturesOf(client: RegistryClient, digest: string, search: Search): AsyncGenerator<Signature> {
  const note = (error: unknown) => {
    if (!(error instanceof RegistryError)) throw error;
    search.errors.push(error);
  };
  for (const readersOf of [bundleReaders, legacyReaders]) {
    const all = (await readersOf(client, digest).catch(note)) ?? [];
    search.isCutShort ||= all.length > MAX_SIGNATURES;
    // cosign appends, and the newest signature is the most likely to be by a key that is still in use.
    const readers = all.slice(-MAX_SIGNATURES).reverse();
    for (let start = 0; start < readers.length; start += BATCH) {
      const { values, errors } = await settleAll(readers.slice(start, start + BATCH), (read) => read());
      errors.forEach(note);
      yield* values.filter((signature) => signature !== undefined);
    }
  }
}

async function bundleReaders(client: RegistryClient, digest: string): Promise<Reader[]> {
  return (await client.referrers(digest)).filter(mayBeSignature).map((entry) => async () => {
    const { artifactType, layers } = await client.manifest(entry.digest);
    const [layer] = layers;
    if (!layer || !artifactType?.startsWith(BUNDLE_TYPE)) return undefined;
    return { format: "bundle", bytes: await client.blob(layer, MAX_SIGNATURE_BYTES) };
  });
}

function mayBeSignature({ artifactType, annotations }: Descriptor): boolean {
  const predicate = annotations?.["dev.sigstore.bundle.predicateType"] ?? SIGNATURE_PREDICATE;
  const mayBeBundle = !artifactType || artifactType === EMPTY_TYPE || artifactType.startsWith(BUNDLE_TYPE);
  return mayBeBundle && predicate === SIGNATURE_PREDICATE;
}

async function legacyReaders(client: RegistryClient, digest: string): Promise<Reader[]> {
  const manifest = await client.manifest(`${digest.replace(":", "-")}.sig`).catch(unlessMissing);
  return (manifest?.layers ?? []).map((layer) => async () => {
    const signature = layer.annotations?.["dev.cosignproject.cosign/signature"];
    if (!signature) return undefined;
    return {
      format: "legacy",
      payload: await client.blob(layer, MAX_SIGNATURE_BYTES),
      signature: Buffer.from(signature, "base64"),
      isKeyless: Boolean(layer.annotations?.["dev.sigstore.cosign/certificate"]),
    };
  });
}

function unlessMissing(error: unknown): Manifest | undefined {
  if (error instanceof RegistryError && error.reason === "not-found") return undefined;
  throw error;
}
