import { type ObjectOf, validate, violation } from "faas-admit";

const summary = "Denies an Ingress host that TLS does not cover.";

/** A certificate authority fetches this over plain HTTP, before there is a certificate. */
const ACME_CHALLENGE = /^\/\.well-known\/acme-challenge\/[\w-]+$/;

/** Each place that serves plain HTTP, with its host. An empty host stands for every host. */
function uncovered({ spec }: ObjectOf<"Ingress">): { field: string; host: string }[] {
  const covered = new Set(spec?.tls?.flatMap(({ hosts }) => hosts ?? []));
  if (!spec?.rules?.length) return spec?.defaultBackend ? [{ field: "spec.rules[0].host", host: "" }] : [];
  return spec.rules.flatMap(({ host = "", http }, index) => {
    // A wildcard stands for exactly one label.
    if (host && (covered.has(host) || covered.has(host.replace(/^[^.]+\./, "*.")))) return [];
    const isSolver = http?.paths?.length && http.paths.every(({ path = "" }) => ACME_CHALLENGE.test(path));
    return isSolver && !spec.defaultBackend ? [] : { field: `spec.rules[${index}].host`, host };
  });
}

export default validate("Ingress", { summary }, ({ object, oldObject }) => {
  const old = new Set(oldObject && uncovered(oldObject).map(({ host }) => host));
  return uncovered(object)
    .filter(({ host }) => !old.has(host))
    .map(({ field, host }) => {
      const fix = host ? "list this host in spec.tls, with a certificate" : "name a host, and list it in spec.tls";
      return violation({ field, found: host || undefined, fix });
    });
});
