import { isSystemUser, type ObjectOf, validate, violation } from "faas-admit";
import * as z from "zod";

const settings = z.object({
  verbs: z
    .array(z.string().min(1, "expected a verb"))
    .default(["bind", "escalate", "impersonate"])
    .describe("The verbs that no rule may have"),
  secrets: z.enum(["allowed", "denied"]).default("allowed").describe("Whether a rule may read Secrets"),
});

const options = {
  summary: "Denies a role with a wildcard or a listed verb, and optionally one that reads Secrets.",
  checks: ["wildcards", "verbs", "secrets"],
  settings,
};

type Rule = NonNullable<ObjectOf<"Role">["rules"]>[number];

const LISTS = ["apiGroups", "resources", "verbs", "nonResourceURLs"] as const;

const idOf = (rule: Rule) => JSON.stringify([...LISTS, "resourceNames" as const].map((list) => rule[list] ?? []));
const grants = (list: string[] | undefined, ...wanted: string[]) =>
  list?.some((item) => item === "*" || wanted.includes(item));

function* violationsOf(rule: Rule, path: string, { verbs, secrets }: z.output<typeof settings>) {
  for (const list of LISTS) {
    for (const [index, found] of (rule[list] ?? []).entries()) {
      const place = { field: `${path}.${list}[${index}]`, found };
      // `*/scale` stands for that subresource of every resource.
      if (found === "*" || found.startsWith("*/"))
        yield violation({ ...place, fix: "list what is needed", check: "wildcards" });
      else if (list === "verbs" && verbs.includes(found))
        yield violation({ ...place, fix: "remove this verb", check: "verbs" });
    }
  }
  if (
    secrets === "denied" &&
    grants(rule.apiGroups, "") &&
    grants(rule.resources, "secrets") &&
    grants(rule.verbs, "get", "list", "watch")
  ) {
    const fix = "do not allow get, list or watch on Secrets";
    yield violation({ field: `${path}.resources`, found: rule.resources?.join(), fix, check: "secrets" });
  }
}

export default (["Role", "ClusterRole"] as const).map((kind) =>
  validate(kind, options, ({ object, oldObject, user, settings }) => {
    // The API server restores Kubernetes' own roles, and a controller fills an aggregated role from other roles.
    if (user.username === "system:apiserver" || ("aggregationRule" in object && isSystemUser(user))) return;
    const stored = new Set(oldObject?.rules?.map(idOf));
    return (object.rules ?? []).flatMap((rule, index) =>
      stored.has(idOf(rule)) ? [] : [...violationsOf(rule, `rules[${index}]`, settings)],
    );
  }),
);
