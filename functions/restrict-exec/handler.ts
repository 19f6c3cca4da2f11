import { type Review, validate, violation } from "faas-admit";
import * as z from "zod";

const settings = z.object({
  groups: z
    .array(z.string().min(1, "expected a group"))
    .default([])
    .describe("The groups whose members may get into a Pod"),
});

const options = {
  summary: "Denies exec, attach, port-forward and ephemeral containers to users outside the groups.",
  checks: ["exec", "attach", "portforward", "ephemeralcontainers"],
  settings,
};

// The command is never quoted, because it may hold a password.
function requireGroup({ user, subresource: check, settings: { groups } }: Review<z.output<typeof settings>>) {
  if (user.groups.some((group) => groups.includes(group))) return;
  const fix =
    groups.length > 0 ? `ask a member of ${groups.join(" or ")} to use ${check}` : `nobody may use ${check} here`;
  return violation({ field: "userInfo.username", found: user.username, fix, check });
}

export default [
  validate("PodExecOptions", options, requireGroup),
  validate("PodAttachOptions", options, requireGroup),
  validate("PodPortForwardOptions", options, requireGroup),
  validate("Pod", { ...options, operations: ["UPDATE"], subresources: ["ephemeralcontainers"] }, (review) =>
    review.subresource === "ephemeralcontainers" ? requireGroup(review) : undefined,
  ),
];
