// Reads one repository of an OCI registry.
import { createHash } from "node:crypto";
import { InputError } from "../../protocol/errors.ts";
import { describeValue } from "../../protocol/text.ts";
import { type Image, parseImage } from "../pods/images.ts";
import { authorizations } from "./authenticate.ts";
import { credentialsFor, type RegistryCredential } from "./credentials.ts";
import { configSchema, type Descriptor, DIGEST, type Manifest, manifestSchema, parseDocument } from "./documents.ts";
import { RegistryError } from "./error.ts";
import { type Connection, type HttpAnswer, type HttpRequest, MAX_BYTES, permittedUrl, send } from "./http.ts";

export interface RegistryOptions {
  /** Only those that are for the image's registry are used. */
  credentials?: readonly RegistryCredential[];
  /** The hosts, each with its port, that are reached without TLS. */
  plainHttp?: readonly string[];
  /** Pass the handler's own. Without one, each call is given up after 10 seconds. */
  signal?: AbortSignal;
}

const DEFAULT_TIMEOUT_MS = 10_000;
const MAX_REFERRER_PAGES = 5;

/** A registry may answer 404 for a tag that exists, if the manifest's type is not listed here. */
const MANIFEST_TYPES =
  "application/vnd.oci.image.index.v1+json, application/vnd.oci.image.manifest.v1+json, " +
  "application/vnd.docker.distribution.manifest.list.v2+json, application/vnd.docker.distribution.manifest.v2+json";

/**
 * Reads an image from its registry. A Pod's author chooses the image, so check the registry before you contact it.
 * Every method throws a {@link RegistryError} if it fails.
 *
 * @example
 * const labels = await new RegistryClient("ghcr.io/acme/shop:1.4", { signal }).labels();
 */
export class RegistryClient {
  readonly #image: Image;
  readonly #options: RegistryOptions;
  readonly #registry: URL;
  readonly #path: string;
  #authorization: string | undefined;

  constructor(image: string | Image, options: RegistryOptions = {}) {
    const parsed = typeof image === "string" ? parseImage(image) : image;
    if (!parsed) throw new InputError(`found ${describeValue(image)}, expected an image such as ghcr.io/acme/shop:1.4`);
    const { registry, repository } = parsed;
    const scheme = options.plainHttp?.includes(registry) ? "http" : "https";
    const origin = `${scheme}://${registry === "docker.io" ? "registry-1.docker.io" : registry}`;
    if (!URL.canParse(origin)) throw new RegistryError("invalid", `${registry} is not a valid address`);
    this.#image = parsed;
    this.#options = options;
    this.#registry = new URL(origin);
    this.#path = repository.slice(registry.length + 1);
  }

  /** The image's own digest, or else the one that its tag has now. For a multi-platform image, it is the index's. */
  async digest(): Promise<string> {
    const { digest, tag = "latest" } = this.#image;
    if (digest) return digest;
    // Docker Hub does not count a HEAD against its rate limit.
    const { headers } = await this.#read("manifests", tag, { method: "HEAD", accept: MANIFEST_TYPES });
    const named = headers.get("docker-content-digest") ?? "";
    if (DIGEST.test(named)) return named;
    return digestOf((await this.#read("manifests", tag, { accept: MANIFEST_TYPES })).body, "sha256");
  }

  /** The image's labels. For a multi-platform image, they are those of `platform`, such as `linux/arm/v7`. */
  async labels(platform = "linux/amd64"): Promise<Record<string, string>> {
    let manifest = await this.manifest();
    if (!manifest.config) {
      const entry = manifest.manifests.find(({ platform: its }) =>
        `${its?.os}/${its?.architecture}/${its?.variant}/`.startsWith(`${platform}/`),
      );
      if (!entry) throw new RegistryError("not-found", `${this.#image.repository} has no image for ${platform}`);
      manifest = await this.manifest(entry.digest);
    }
    const what = `the image configuration of ${this.#image.repository}`;
    if (!manifest.config) throw new RegistryError("invalid", `${what} is missing`);
    return parseDocument(configSchema(), await this.blob(manifest.config), what).config?.Labels ?? {};
  }

  /** The image's manifest, or the one with another tag or digest in the same repository. */
  async manifest(reference = this.#image.digest ?? this.#image.tag ?? "latest"): Promise<Manifest> {
    const { body } = await this.#read("manifests", reference, { accept: MANIFEST_TYPES });
    return parseDocument(manifestSchema(), body, `the manifest of ${this.#nameOf(reference)}`);
  }

  /** A blob of at most `maxBytes`, which by default is 4 MiB. */
  async blob({ digest, size }: Descriptor, maxBytes = MAX_BYTES): Promise<Buffer> {
    if (size > maxBytes) throw new RegistryError("invalid", `${this.#nameOf(digest)} has more than ${maxBytes} bytes`);
    return (await this.#read("blobs", digest, { maxBytes })).body;
  }

  /** What is attached to `digest`, such as signatures. An entry's `artifactType` may be wrong, so see its manifest. */
  async referrers(digest: string): Promise<Descriptor[]> {
    let found: Descriptor[] = [];
    let url = this.#urlOf("referrers", digest);
    for (let page = 0; page < MAX_REFERRER_PAGES; page++) {
      const answer = await this.#request(url, { accept: MANIFEST_TYPES });
      if (answer.status !== 200) return page === 0 ? this.#taggedReferrers(digest) : found;
      found = found.concat(parseDocument(manifestSchema(), answer.body, "the list of referrers").manifests);
      const [, next] = /<([^<>]+)>;\s*rel="?next/.exec(answer.headers.get("link") ?? "") ?? [];
      if (!next) break;
      url = permittedUrl(next, answer.url, "a next page", this.#connection());
      if (url.origin !== this.#registry.origin) break;
    }
    return found;
  }

  /** In a registry with no referrers API, clients keep the list under a tag. */
  async #taggedReferrers(digest: string): Promise<Descriptor[]> {
    try {
      return (await this.manifest(digest.replace(":", "-"))).manifests;
    } catch (error) {
      if (error instanceof RegistryError && error.reason === "not-found") return [];
      throw error;
    }
  }

  async #read(kind: "manifests" | "blobs", reference: string, request: HttpRequest): Promise<HttpAnswer> {
    const answer = await this.#request(this.#urlOf(kind, reference), request);
    const { status, body } = answer;
    const name = this.#nameOf(reference);
    if (status === 401 || status === 403) {
      const count = this.#credentials().length;
      const how = count === 0 ? "without credentials" : "with the credentials given";
      const problem = `the registry refused access to ${this.#image.repository} ${how} (HTTP ${status})`;
      throw new RegistryError("unauthorized", problem);
    }
    if (status === 404) throw new RegistryError("not-found", `the registry does not have ${name}`);
    if (status !== 200) throw new RegistryError("invalid", `the registry answered HTTP ${status} for ${name}`);
    if (DIGEST.test(reference) && digestOf(body, reference.slice(0, reference.indexOf(":"))) !== reference) {
      throw new RegistryError("invalid", `the content of ${name} does not match its digest`);
    }
    return answer;
  }

  async #request(url: URL, request: HttpRequest): Promise<HttpAnswer> {
    const connection = this.#connection();
    let answer = await send(url, { ...request, authorization: this.#authorization }, connection);
    // A host that the registry redirected to must not be able to ask for the registry's credentials.
    if (answer.status !== 401 || answer.url.origin !== url.origin) return answer;
    const challenge = answer.headers.get("www-authenticate") ?? "";
    for await (const authorization of authorizations(challenge, this.#path, this.#credentials(), connection)) {
      answer = await send(url, { ...request, authorization }, connection);
      if (answer.status === 401 || answer.status === 403) continue;
      this.#authorization = authorization;
      break;
    }
    return answer;
  }

  #credentials(): RegistryCredential[] {
    return credentialsFor(this.#image, this.#options.credentials ?? []);
  }

  #connection(): Connection {
    const { plainHttp = [], signal = AbortSignal.timeout(DEFAULT_TIMEOUT_MS) } = this.#options;
    return { registry: this.#registry, plainHttp, signal };
  }

  #urlOf(kind: string, reference: string): URL {
    if (!DIGEST.test(reference) && !/^\w[\w.-]*$/.test(reference)) {
      throw new RegistryError("invalid", `found ${describeValue(reference)}, expected a tag or a digest`);
    }
    return new URL(`/v2/${this.#path}/${kind}/${reference}`, this.#registry);
  }

  #nameOf(reference: string): string {
    return this.#image.repository + (DIGEST.test(reference) ? "@" : ":") + reference;
  }
}

function digestOf(bytes: Buffer, algorithm: string): string {
  return `${algorithm}:${createHash(algorithm).update(bytes).digest("hex")}`;
}
