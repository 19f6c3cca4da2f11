// Checks the serving certificate in its Secret, and every copy of its CA that the API server holds.
import type { X509Certificate } from "node:crypto";
import {
  API_SERVICE_PATH,
  apiServiceSchema,
  certificatesIn,
  convertedDefinitions,
  hasKey,
  MANAGED_LABEL,
  SECRET_NAME,
  secretSchema,
  serviceHost,
} from "#controller";
import { ISSUED_SECRET } from "../install/cert-manager.ts";
import { APPLY_AGAIN, type Finding, orElse, problem, readTheLog, warning } from "./finding.ts";
import type { Installation } from "./installation.ts";
import type { Webhook } from "./webhooks.ts";

/** The proxy renews its own certificate with 30 days left. */
const SOON_MS = 14 * 24 * 3_600_000;

export async function checkCertificate(installation: Installation): Promise<Finding[]> {
  const { client, namespace, settings, deployed } = installation;
  const file = settings.certificateFile;
  const name = file === undefined ? SECRET_NAME : deployed.sourceOf(file)?.secret?.secretName;
  if (name === undefined)
    return [warning(`${file} is not mounted from a Secret, so it was not checked`, "check it by hand")];
  const fixes = fixesFor(installation, name);
  const what = `the Secret ${namespace}/${name}`;
  const secret = await client.find(`/api/v1/namespaces/${namespace}/secrets/${name}`, secretSchema);
  if (secret === undefined) return [problem(`${what} does not exist`, file ? fixes.certificate : APPLY_AGAIN)];

  const findings: Finding[] = [];
  if (file === undefined && secret.metadata.labels[MANAGED_LABEL] !== "true") {
    const fix = `kubectl label --overwrite secret ${name} -n ${namespace} ${MANAGED_LABEL}=true`;
    findings.push(problem(`${what} lacks the proxy's label, so it is never renewed`, fix));
  }
  const chain = certificatesIn(secret.data["tls.crt"]);
  const [serving] = chain;
  if (serving === undefined) return [...findings, problem(`${what} holds no certificate`, fixes.certificate)];

  const host = serviceHost(namespace);
  const flaws = [
    !hasKey(serving, secret.data["tls.key"]) && "does not match its private key",
    !serving.checkHost(host, { subject: "never" }) && `is not for ${host}`,
    problemWithDates(serving, name === ISSUED_SECRET),
  ];
  for (const flaw of flaws) if (flaw) findings.push(problem(`the certificate in ${what} ${flaw}`, fixes.certificate));

  for (const { holder, caBundle } of await bundlesOf(installation)) {
    const authority = authorityOf(chain, caBundle);
    const flaw = authority ? problemWithDates(authority, name === ISSUED_SECRET) : "did not sign the certificate";
    if (flaw) findings.push(problem(`the CA in ${holder} ${flaw}`, authority ? fixes.certificate : fixes.bundle));
  }
  return orElse(findings, `it is trusted, and valid until ${timeOf(serving.validTo)}`);
}

function fixesFor({ namespace, settings, isStatic }: Installation, secret: string) {
  if (settings.certificateFile === undefined) {
    const fix = `a running proxy repairs this within seconds; if it does not, ${readTheLog(namespace)}`;
    return { certificate: fix, bundle: fix };
  }
  if (secret === ISSUED_SECRET) {
    return {
      certificate: `see what cert-manager says: kubectl describe certificate -n ${namespace}`,
      bundle: "check that cert-manager's cainjector runs, and that the Secret has a ca.crt",
    };
  }
  return {
    certificate: `put a new certificate for ${serviceHost(namespace)} and its key in the Secret ${secret}`,
    bundle: isStatic ? "print the manifests again with the right --ca-file, and apply them" : "put the right CA there",
  };
}

/** cert-manager can issue certificates that last only hours. It renews them with a third of their lifetime left. */
function problemWithDates({ validFrom, validTo }: X509Certificate, mayBeShortLived: boolean): string | undefined {
  const [start, end] = [Date.parse(validFrom), Date.parse(validTo)];
  if (Date.now() < start) return `is not valid before ${timeOf(validFrom)}`;
  if (Date.now() > end) return `expired at ${timeOf(validTo)}`;
  const soonMs = mayBeShortLived ? Math.min(SOON_MS, (end - start) / 6) : SOON_MS;
  return end - Date.now() < soonMs ? `is about to expire, at ${timeOf(validTo)}` : undefined;
}

function timeOf(date: string): string {
  return new Date(date).toISOString().replace(".000", "");
}

/** The longest-lived CA of the bundle that the chain leads to. */
function authorityOf(chain: X509Certificate[], caBundle = ""): X509Certificate | undefined {
  const linked = chain.filter((_, end) =>
    chain.slice(1, end + 1).every((issuer, index) => chain[index]?.verify(issuer.publicKey)),
  );
  const hasSigned = (authority: X509Certificate) =>
    linked.some((link) => link.fingerprint256 === authority.fingerprint256 || link.verify(authority.publicKey));
  return certificatesIn(Buffer.from(caBundle, "base64").toString())
    .sort((left, right) => Date.parse(right.validTo) - Date.parse(left.validTo))
    .find(hasSigned);
}

async function bundlesOf({ client, namespace, settings, table, catalog, registration }: Installation) {
  const definitions = await convertedDefinitions(client, namespace, table.conversions, catalog.resources);
  const bundles = definitions.map(({ definition }) => ({
    holder: `the CRD ${definition.metadata.name}`,
    caBundle: definition.spec.conversion?.webhook?.clientConfig.caBundle,
  }));
  if (!settings.aggregated) {
    const webhooks = Object.values(registration).flatMap((stored) => stored ?? []);
    // Every webhook normally has the same CA, and one finding about it is enough.
    const isFirst = ({ clientConfig }: Webhook, at: number) =>
      webhooks.findIndex((other) => other.clientConfig.caBundle === clientConfig.caBundle) === at;
    const own = webhooks.filter(isFirst).map(({ name, clientConfig }) => ({
      holder: `the webhook ${name}`,
      caBundle: clientConfig.caBundle,
    }));
    return [...own, ...bundles];
  }
  const apiService = await client.find(API_SERVICE_PATH, apiServiceSchema);
  return apiService ? [{ holder: "the APIService", caBundle: apiService.spec.caBundle }, ...bundles] : bundles;
}
