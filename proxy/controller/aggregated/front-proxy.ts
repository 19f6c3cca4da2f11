// The API server passes a request on with its front proxy's client certificate, and names the user in headers.
import type { X509Certificate } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import querystring from "node:querystring";
import { TLSSocket } from "node:tls";
import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import type { ClusterClient } from "#kube";
import { certificatesIn } from "../credentials.ts";

const PATH = "/api/v1/namespaces/kube-system/configmaps/extension-apiserver-authentication";
const MAX_CHAIN = 5;

const jsonList = z
  .string()
  .default("[]")
  .transform((text): unknown => JSON.parse(text))
  .pipe(z.array(z.string()).nullable())
  .transform((list) => list ?? []);

const configMapSchema = z.object({
  data: z
    .object({
      "requestheader-client-ca-file": z.string().default(""),
      "requestheader-allowed-names": jsonList,
      "requestheader-username-headers": jsonList,
      "requestheader-uid-headers": jsonList,
      "requestheader-group-headers": jsonList,
      "requestheader-extra-headers-prefix": jsonList,
    })
    .prefault({}),
});
type Rules = z.output<typeof configMapSchema>["data"];

/** With the field names of a SubjectAccessReview. */
export interface User {
  user: string;
  uid: string | undefined;
  groups: string[];
  extra: Record<string, string[]>;
}

export class FrontProxy {
  readonly #client: ClusterClient;
  #rules: Rules | undefined;
  #authorities: X509Certificate[] = [];
  /** Reset when the rules change, so that open connections are verified again. */
  #verified = new WeakMap<Socket, boolean>();

  constructor(client: ClusterClient) {
    this.#client = client;
  }

  get isKnown(): boolean {
    return this.#authorities.length > 0;
  }

  /** Reads the cluster's rules, and returns the CAs that the TLS server must trust. */
  async refresh(): Promise<string> {
    const { data } = await this.#client.get(PATH, configMapSchema);
    const pem = data["requestheader-client-ca-file"];
    if (!isDeepStrictEqual(data, this.#rules)) {
      this.#rules = data;
      this.#authorities = certificatesIn(pem);
      this.#verified = new WeakMap();
    }
    if (!this.isKnown) throw new Error("the API server has no --requestheader-client-ca-file, so it cannot aggregate");
    return pem;
  }

  /** The user that the front proxy names. The headers of any other caller are never read. */
  userOf({ socket, headersDistinct: headers }: IncomingMessage): User | undefined {
    const rules = this.#rules;
    if (rules === undefined) return undefined;
    const isFrontProxy = this.#verified.get(socket) ?? this.#verify(socket, rules["requestheader-allowed-names"]);
    this.#verified.set(socket, isFrontProxy);
    if (!isFrontProxy) return undefined;

    const valuesOf = (names: string[]) => names.flatMap((name) => headers[name.toLowerCase()] ?? []).filter(Boolean);
    const [user] = valuesOf(rules["requestheader-username-headers"]);
    if (user === undefined) return undefined;
    const extra = rules["requestheader-extra-headers-prefix"].flatMap((prefix) =>
      Object.keys(headers)
        .filter((name) => name.startsWith(prefix.toLowerCase()))
        .map((name) => [querystring.unescape(name.slice(prefix.length)), valuesOf([name])] as const),
    );
    const [uid] = valuesOf(rules["requestheader-uid-headers"]);
    return { user, uid, groups: valuesOf(rules["requestheader-group-headers"]), extra: Object.fromEntries(extra) };
  }

  #verify(socket: Socket, allowedNames: string[]): boolean {
    // `authorized` covers dates and key usage, but against the CAs of the time of the handshake.
    const certificate = socket instanceof TLSSocket && socket.authorized ? socket.getPeerX509Certificate() : undefined;
    if (certificate === undefined || !this.#leadsToAuthority(certificate, MAX_CHAIN)) return false;
    const name = certificate.toLegacyObject().subject?.CN;
    return allowedNames.length === 0 || allowedNames.some((allowed) => allowed === name);
  }

  #leadsToAuthority(certificate: X509Certificate, steps: number): boolean {
    if (this.#authorities.some((authority) => certificate.verify(authority.publicKey))) return true;
    const issuer = certificate.issuerCertificate;
    if (steps === 0 || !issuer?.ca || !certificate.verify(issuer.publicKey)) return false;
    return this.#leadsToAuthority(issuer, steps - 1);
  }
}
