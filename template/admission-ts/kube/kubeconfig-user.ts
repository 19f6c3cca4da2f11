// The credentials and the impersonation that a kubeconfig's user asks for.
import { resolve, sep } from "node:path";
import * as z from "zod";
import { InputError } from "../protocol/errors.ts";
import { bearer, type CredentialSource, readCredentialFile } from "./connection.ts";
import { ExecPlugin, execSchema } from "./exec-plugin.ts";
import { type Entry, parseEntry } from "./kubeconfig-file.ts";

const text = z.string().nullish();
const userSchema = z.object({
  "client-certificate": text,
  "client-certificate-data": text,
  "client-key": text,
  "client-key-data": text,
  token: text,
  tokenFile: text,
  username: text,
  password: text,
  as: text,
  "as-uid": text,
  "as-groups": z.array(z.string()).nullish(),
  "as-user-extra": z.record(z.string(), z.array(z.string())).nullish(),
  "auth-provider": z.object({ name: z.string(), config: z.object({ "id-token": text }).nullish() }).nullish(),
  exec: execSchema.nullish(),
});
type User = z.output<typeof userSchema>;

/** `cluster` is what an exec plugin may be told. */
export function credentialsOf(entry: Entry, cluster: object): CredentialSource {
  const user = parseEntry(userSchema, entry);
  const { exec } = user;
  const current = () => ({
    authorization: authorizationOf(user, entry),
    cert: pemOf(entry, "client-certificate", user["client-certificate-data"], user["client-certificate"]),
    key: pemOf(entry, "client-key", user["client-key-data"], user["client-key"]),
  });
  // This also reports a missing file now, and not at the first request.
  const { authorization, cert, key } = current();
  if (cert && !key) throw new InputError(`${entry.place}: found a client-certificate with no client-key`);
  if (!exec || authorization || cert) return { current };
  const command = exec.command.includes(sep) ? resolve(entry.folder, exec.command) : exec.command;
  return new ExecPlugin({ ...exec, command }, cluster, `${entry.place}: exec`);
}

export function impersonationOf(entry: Entry): Record<string, string | string[]> {
  const user = parseEntry(userSchema, entry);
  const extras = Object.entries(user["as-user-extra"] ?? {});
  // Node writes a header as Latin-1, and the API server reads it as UTF-8.
  const encode = (value: string) => Buffer.from(value).toString("latin1");
  return {
    ...(user.as && { "Impersonate-User": encode(user.as) }),
    ...(user["as-uid"] && { "Impersonate-Uid": encode(user["as-uid"]) }),
    ...(user["as-groups"] && { "Impersonate-Group": user["as-groups"].map(encode) }),
    ...Object.fromEntries(
      extras.map(([key, values]) => [`Impersonate-Extra-${encodeURIComponent(key)}`, values.map(encode)]),
    ),
  };
}

/** A certificate or key, which a kubeconfig gives either in base64 or as a path. */
export function pemOf({ place, folder }: Entry, field: string, data?: string | null, path?: string | null) {
  if (data) return Buffer.from(data, "base64").toString();
  return path ? readCredentialFile(resolve(folder, path), `${place}: ${field}`) : undefined;
}

function authorizationOf(user: User, { place, folder }: Entry): string | undefined {
  if (user.tokenFile) {
    try {
      return bearer(readCredentialFile(resolve(folder, user.tokenFile), `${place}: tokenFile`));
    } catch (error) {
      if (!user.token) throw error;
    }
  }
  if (user.token) return bearer(user.token);
  if (user.username) return `Basic ${Buffer.from(`${user.username}:${user.password ?? ""}`).toString("base64")}`;
  const provider = user["auth-provider"];
  if (!provider) return undefined;
  if (provider.name !== "oidc") {
    throw new InputError(`${place}: auth-provider: found ${JSON.stringify(provider.name)}, expected "oidc"; use exec`);
  }
  // Renewing the token here would use up the refresh token that kubectl has stored.
  const token = provider.config?.["id-token"];
  if (token && !hasExpired(token)) return bearer(token);
  throw new InputError(
    `${place}: auth-provider: the id-token is missing or has expired; run "kubectl version" to renew it`,
  );
}

function hasExpired(jwt: string): boolean {
  try {
    const claims = JSON.parse(Buffer.from(jwt.split(".")[1] ?? "", "base64url").toString());
    return z.object({ exp: z.number() }).parse(claims).exp * 1000 < Date.now();
  } catch {
    return true;
  }
}
