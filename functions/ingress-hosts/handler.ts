import { type ObjectOf, validate, violation } from "faas-admit";
import * as z from "zod";

const domain = z.string().regex(/^[a-z0-9-]+(\.[a-z0-9-]+)*$/, "expected a domain in lower case, such as example.com");

const settings = z.object({
  domains: z
    .array(domain)
    .default([])
    .describe("A host must be one of these or below one. If it is empty, any domain is allowed"),
  wildcards: z.boolean().default(false).describe("Whether a host such as `*.example.com` is allowed"),
  unique: z
    .enum(["namespace", "cluster", "off"])
    .default("namespace")
    .describe("With `namespace`, only Ingresses in one namespace may share a host. With `cluster`, none may"),
});

const options = {
  summary: "Denies an empty or wildcard host, one outside the domains, and one that another Ingress holds.",
  checks: ["emptyHost", "wildcards", "domains", "unique"],
  settings,
  lookups: ["Ingress"],
} as const;

/** An Ingress with only a default backend takes every host, as a rule with no host does. */
function hostsOf({ spec }: ObjectOf<"Ingress">): string[] {
  if (spec?.rules?.length) return spec.rules.map(({ host }) => host ?? "");
  return spec?.defaultBackend ? [""] : [];
}

export default validate("Ingress", options, async ({ object, oldObject, name, namespace, cluster, settings }) => {
  const { domains, wildcards, unique } = settings;
  // A host that the stored Ingress has already may stay, so an old clash does not block an edit.
  const stored = new Set(oldObject && hostsOf(oldObject));
  const added = [...hostsOf(object).entries()].filter(([, host]) => !stored.has(host));

  const all = unique === "off" || added.length === 0 ? [] : await cluster.list("Ingress");
  const rivals = all.filter(
    ({ metadata }) => metadata.namespace !== namespace || (unique === "cluster" && metadata.name !== name),
  );
  const taken = new Set(rivals.flatMap(hostsOf));

  return added.flatMap(([index, host]) => {
    const deny = (check: string, fix: string) =>
      violation({ field: `spec.rules[${index}].host`, found: host || undefined, fix, check });
    if (host === "") return deny("emptyHost", "name a host, since this Ingress would take the requests for every host");
    const isInDomains = domains.length === 0 || domains.some((domain) => `.${host}`.endsWith(`.${domain}`));
    return [
      host.startsWith("*") && !wildcards ? deny("wildcards", "name each host") : undefined,
      isInDomains ? undefined : deny("domains", `use a host in ${domains.join(" or ")}`),
      // The other Ingress is not named, because it may be another tenant's.
      taken.has(host) ? deny("unique", "use another host, since another Ingress has this one") : undefined,
    ];
  });
});
