// Finds a route's params and partial exemptions that its function does not know.
import { describeValue, formatPath, isJsonObject, parseJson } from "#protocol";
import { CallFailure } from "../call/failure.ts";
import { isPartial } from "../routes/exemptions.ts";
import type { Route } from "../routes/route.ts";
import type { DescriptionOf } from "./ask-description.ts";
import type { Gap } from "./gap.ts";

type Described = ReturnType<DescriptionOf>;

/** The function would fail every call of this route. */
export function paramsGaps({ source, function: name, params }: Route, description: Described): Gap[] {
  const settings = typeof description === "object" && "policies" in description ? description.settings : undefined;
  const given = params && parseJson(params);
  if (!settings || !isJsonObject(given)) return [];
  const known = settings.map((setting) => setting.name);
  return Object.keys(given)
    .filter((key) => !known.includes(key))
    .map((key) => ({
      level: "problem",
      message: `${source}: ${formatPath(["params", key])}: found an unknown key for ${name}`,
      fix: known.length > 0 ? `use ${known.join(" or ")}` : `remove it, because ${name} has no settings`,
    }));
}

export function exemptionGaps({ source, function: name, exemptions }: Route, description: Described): Gap[] {
  const partial = exemptions.filter(isPartial);
  if (partial.length === 0 || description === undefined || description instanceof CallFailure) return [];
  const warning = (problem: string, fix: string): Gap => ({ level: "warning", message: `${source}: ${problem}`, fix });
  if (typeof description === "string" || !description.partialExemptions) {
    const problem = `${name} does not support exemptions by image, container or check, so it evaluates the whole object`;
    return [warning(problem, "build it with the current admission-ts template, or exempt whole requests")];
  }
  const { policies, checks = [] } = description;
  const gaps = partial
    .flatMap((exemption) => exemption.checks ?? [])
    .filter((check) => !checks.includes(check))
    .map((check) =>
      warning(
        `an exemption names the check ${describeValue(check)}, which ${name} does not have`,
        checks.length > 0 ? `use one of ${checks.join(", ")}` : "remove it, or list it in the policy's option checks",
      ),
    );
  const namesContainers = partial.some(({ images, containers }) => images ?? containers);
  if (namesContainers && !policies.some(({ form }) => form === "pods")) {
    const problem = `an exemption names images or containers, but ${name} has no pod policy, so it evaluates the whole object`;
    gaps.push(warning(problem, "remove images and containers from the exemption"));
  }
  return gaps;
}
