// Answers a registry's 401: with a password, or with a token from the service that the registry names.
import type { RegistryCredential } from "./credentials.ts";
import { tokenSchema, tryParse } from "./documents.ts";
import { RegistryError } from "./error.ts";
import { type Connection, permittedUrl, send, unavailable } from "./http.ts";

/** Yields each value of the Authorization header that is worth a try. `path` is the repository's, with no host. */
export async function* authorizations(
  challenge: string,
  path: string,
  credentials: RegistryCredential[],
  connection: Connection,
): AsyncGenerator<string> {
  const passwords = credentials.map(({ username, password }) => {
    return `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
  });
  if (!/(?:^|,)\s*bearer\s/i.test(challenge)) return yield* passwords;

  const { registry } = connection;
  const parameters = parametersOf(challenge.slice(challenge.search(/bearer\s/i)));
  const realm = permittedUrl(parameters.get("realm"), registry, "a token service", connection);
  const service = parameters.get("service");
  if (service) realm.searchParams.set("service", service);
  // The challenge's own scope is not used, so that a token never has more rights than reading this repository.
  realm.searchParams.set("scope", `repository:${path}:pull`);

  const maySendPassword = realm.protocol === "https:" || realm.origin === registry.origin;
  for (const authorization of [...(maySendPassword ? passwords : []), undefined]) {
    const { status, body } = await send(realm, { authorization }, connection);
    if (status !== 200) continue;
    const answer = tryParse(tokenSchema(), body);
    const token = answer?.token || answer?.access_token;
    if (!token) throw unavailable(realm, "sent no valid token");
    yield `Bearer ${token}`;
  }
  if (!maySendPassword && passwords.length > 0) {
    const problem = `its token service at ${realm.host} does not use TLS, so no credentials were sent to it`;
    throw new RegistryError("unauthorized", `${registry.host} refused access, and ${problem}`);
  }
}

function parametersOf(challenge: string): Map<string, string> {
  const pairs = [...challenge.matchAll(/\b(\w+)=(?:"([^"]*)"|([^\s,]*))/g)];
  // If another challenge follows, its parameters must not replace these.
  return new Map(pairs.reverse().map(([, name = "", quoted, bare]) => [name.toLowerCase(), quoted ?? bare ?? ""]));
}
