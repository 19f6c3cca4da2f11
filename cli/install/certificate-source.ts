import * as z from "zod";
import { certificatesIn } from "#controller";
import { InputError, parseInput } from "#protocol";
import { readText } from "../files/sources.ts";
import type { InstallFlags } from "./flags.ts";

export interface Issuer {
  kind: string;
  name: string;
}

export type CertificateSource =
  | { from: "proxy" }
  | { from: "user"; secret: string; caBundle: string | undefined }
  | { from: "cert-manager"; issuer: Issuer | undefined };

const OBJECT_NAME = "[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?";
const secretSchema = z.string().regex(new RegExp(`^${OBJECT_NAME}$`), "expected the name of a Secret");
const issuerSchema = z
  .string()
  .regex(new RegExp(`^((Cluster)?Issuer/)?${OBJECT_NAME}$`), "expected NAME, Issuer/NAME or ClusterIssuer/NAME")
  .transform((text): Issuer => {
    const [name = "", kind = "Issuer"] = text.split("/").reverse();
    return { kind, name };
  });

/** With no flag about the certificate, returns `base`. */
export async function certificateSourceOf(
  flags: InstallFlags,
  base: CertificateSource,
  isStatic: boolean,
): Promise<CertificateSource> {
  const { tlsSecret, caFile } = flags;
  const issuer = parseInput(issuerSchema.optional(), flags.issuer, "--issuer");
  if (tlsSecret === undefined && caFile === undefined) {
    if (base.from === "cert-manager") return { ...base, issuer: issuer ?? base.issuer };
    if (flags.certManager) return { from: "cert-manager", issuer };
  } else if (!isStatic) throw new InputError("--tls-secret and --ca-file need --static");
  if (issuer !== undefined) throw new InputError("--issuer needs --cert-manager");
  if (!isStatic) return base;

  const kept = base.from === "user" ? base : undefined;
  const secret = parseInput(secretSchema.optional(), tlsSecret, "--tls-secret") ?? kept?.secret;
  const caBundle =
    caFile === undefined ? kept?.caBundle : Buffer.from(await readAuthorities(caFile)).toString("base64");
  if (secret === undefined || caBundle === undefined) {
    throw new InputError("--static needs a certificate: give --tls-secret and --ca-file, or --cert-manager");
  }
  return { from: "user", secret, caBundle };
}

/** Returns only the certificates of a PEM file, because a private key in the same file must not end up in Git. */
export async function readAuthorities(file: string): Promise<string> {
  const text = await readText(file);
  const certificates = certificatesIn(text);
  const begun = text.split("-----BEGIN CERTIFICATE").length - 1;
  if (certificates.length === 0) throw new InputError(`${file}: found no whole certificate, expected CAs in PEM`);
  if (certificates.length < begun) throw new InputError(`${file}: found a damaged certificate, expected CAs in PEM`);
  return certificates.join("");
}
