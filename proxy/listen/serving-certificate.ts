import { createPrivateKey, X509Certificate } from "node:crypto";
import type { Server } from "node:https";
import { decodeText, pollFiles, readSettingFile } from "#engine";
import { InputError, messageOf } from "#protocol";
import type { Telemetry } from "../telemetry/telemetry.ts";

interface TlsMaterial {
  cert?: string;
  key?: string;
  /** The CAs whose client certificates are trusted. */
  ca?: string;
}

/** The server's certificate and its trusted client CAs. A change applies to new connections, and open ones continue. */
export class ServingCertificate {
  readonly #server: Server;
  readonly #telemetry: Telemetry;
  #material: TlsMaterial = {};

  constructor(server: Server, telemetry: Telemetry) {
    this.#server = server;
    this.#telemetry = telemetry;
  }

  /** Takes PEM text. Parts that are missing from `update` keep their current value. */
  use(update: TlsMaterial): void {
    const before = this.#material;
    const material = { ...before, ...update };
    if (material.cert === before.cert && material.key === before.key && material.ca === before.ca) return;
    this.#server.setSecureContext({ ...material, minVersion: "TLSv1.2" });
    this.#material = material;
    if (material.cert === undefined || material.cert === before.cert) return;

    const { validTo, serialNumber, subjectAltName } = new X509Certificate(material.cert);
    const expires = new Date(validTo);
    this.#telemetry.metrics.setCertificateExpiry(expires);
    const level = expires.getTime() > Date.now() ? "info" : "error";
    const message = level === "info" ? "serving a certificate" : "serving a certificate that has expired";
    this.#telemetry.log[level]({ serialNumber, names: subjectAltName, expires }, message);
  }

  /** Loads the key pair now, and again whenever the files change. Throws if the first load fails. */
  followPair(certFile: string, keyFile: string, signal: AbortSignal): void {
    this.#follow([certFile, keyFile], signal, () => readPair(certFile, keyFile));
  }

  followClientAuthority(caFile: string, signal: AbortSignal): void {
    this.#follow([caFile], signal, () => ({ ca: readCertificate("CLIENT_CA_FILE", caFile).pem }));
  }

  #follow(files: string[], signal: AbortSignal, read: () => TlsMaterial): void {
    this.use(read());
    void pollFiles(files, signal, () => {
      try {
        this.use(read());
      } catch (error) {
        this.#telemetry.log.error({ error: messageOf(error) }, "kept the last good certificate");
      }
    });
  }
}

function readPair(certFile: string, keyFile: string): TlsMaterial {
  const { pem, certificate } = readCertificate("TLS_CERT_FILE", certFile);
  const key = readPem("TLS_KEY_FILE", keyFile);
  const privateKey = parsedPem(() => createPrivateKey(key), "TLS_KEY_FILE", keyFile, "an unencrypted private key");
  if (!certificate.checkPrivateKey(privateKey)) {
    throw new InputError(
      `bad setting: TLS_KEY_FILE: the key in ${keyFile} does not match the certificate in ${certFile}`,
    );
  }
  return { cert: pem, key };
}

/** Returns the first certificate in a file. The others are parsed too, to detect a file that is only half written. */
function readCertificate(variable: string, file: string): { pem: string; certificate: X509Certificate } {
  const pem = readPem(variable, file);
  const parse = (block: string) => parsedPem(() => new X509Certificate(block), variable, file, "certificates");
  for (const block of pem.split(/(?=-----BEGIN CERTIFICATE)/).slice(1)) parse(block);
  return { pem, certificate: parse(pem) };
}

/**
 * Also accepts UTF-16, which PowerShell's `>` writes. Invalid bytes are ignored: they are harmless between PEM blocks.
 */
function readPem(variable: string, file: string): string {
  const bytes = readSettingFile(variable, file);
  return parsedPem(() => decodeText(bytes, file, () => {}), variable, file, "text").replace(/\r\n?/g, "\n");
}

function parsedPem<Parsed>(parse: () => Parsed, variable: string, file: string, expected: string): Parsed {
  try {
    return parse();
  } catch {
    throw new InputError(`bad setting: ${variable}: cannot parse ${file}, expected ${expected} in PEM`);
  }
}
