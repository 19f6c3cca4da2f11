import { BlockList, isIP } from "node:net";
import { validate, violation } from "faas-admit";
import * as z from "zod";

const familyOf = (address: string) => (isIP(address) === 6 ? "ipv6" : "ipv4");

/** A BlockList compares addresses as numbers, so the spelling of an IPv6 address does not matter. */
function addressSet(ranges: string[]) {
  const list = new BlockList();
  for (const [address = "", bits] of ranges.map((range) => range.split("/"))) {
    if (bits) list.addSubnet(address, Number(bits), familyOf(address));
    else list.addAddress(address, familyOf(address));
  }
  return { ranges, has: (address: string) => isIP(address) !== 0 && list.check(address, familyOf(address)) };
}

const range = z.union(
  [z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()],
  "expected an address or a CIDR, such as 192.0.2.0/24",
);

const settings = z.object({
  types: z
    .array(z.enum(["ClusterIP", "ExternalName", "NodePort", "LoadBalancer"]))
    .min(1, "expected at least one type")
    .default(["ClusterIP", "ExternalName"])
    .describe("The allowed types"),
  externalIPs: z
    .array(range)
    .transform(addressSet)
    .prefault([])
    .describe("The addresses or CIDRs that `spec.externalIPs` may use"),
});

const options = {
  summary: "Denies a Service of another type, or with an external address that is not listed.",
  checks: ["type", "externalIPs", "externalName"],
  settings,
};

/** An ingress controller that follows such a name would publish its own private ports. */
const LOOPBACK = /(^|\.)localhost(\.localdomain)?\.?$|^(127(\.\d+){1,3}|0\.0\.0\.0)\.?$/i;

// What a stored Service has already may stay, so that it can still be edited.
export default validate("Service", options, ({ object: { spec }, oldObject, settings: { types, externalIPs } }) => {
  const violations = [];
  const type = spec?.type || "ClusterIP";
  const isNewType = !oldObject || type !== (oldObject.spec?.type || "ClusterIP");
  if (isNewType && !types.some((allowed) => allowed === type)) {
    violations.push(violation({ field: "spec.type", found: type, fix: `use ${types.join(" or ")}`, check: "type" }));
  }

  const stored = new Set(oldObject?.spec?.externalIPs);
  for (const [index, found] of (spec?.externalIPs ?? []).entries()) {
    if (stored.has(found) || externalIPs.has(found)) continue;
    const fix = externalIPs.ranges.length > 0 ? `use an address in ${externalIPs.ranges.join(" or ")}` : "remove it";
    violations.push(violation({ field: `spec.externalIPs[${index}]`, found, fix, check: "externalIPs" }));
  }

  const found = spec?.externalName ?? "";
  if (type === "ExternalName" && (isNewType || found !== oldObject.spec?.externalName) && LOOPBACK.test(found)) {
    const fix = "use the name of another host than the client's own";
    violations.push(violation({ field: "spec.externalName", found, fix, check: "externalName" }));
  }
  return violations;
});
