import { validate, violation } from "faas-admit";
import * as z from "zod";

const names = z.array(z.string().min(1, "expected a name"));

const settings = z.object({
  roles: names.default(["cluster-admin"]).describe("The ClusterRoles that may not be bound"),
  subjects: names
    .default(["system:anonymous", "system:unauthenticated", "system:authenticated", "system:masters"])
    .describe("The users and groups that may get no role"),
});

const options = {
  summary: "Denies a binding to a listed ClusterRole, or for a listed user or group.",
  checks: ["roles", "subjects"],
  settings,
};

const idOf = ({ kind, namespace, name }: { kind: string; namespace?: string; name: string }) =>
  JSON.stringify([kind, namespace ?? "", name]);

/** Every cluster binds these ClusterRoles to these groups, in a ClusterRoleBinding that has the role's name. */
const BUILT_IN_GROUPS = new Map([
  ["cluster-admin", ["system:masters"]],
  ["system:basic-user", ["system:authenticated"]],
  ["system:discovery", ["system:authenticated"]],
  ["system:public-info-viewer", ["system:authenticated", "system:unauthenticated"]],
]);

export default (["RoleBinding", "ClusterRoleBinding"] as const).map((kind) =>
  validate(kind, options, ({ object: { roleRef, subjects }, oldObject, name, user, settings }) => {
    // The API server restores Kubernetes' own bindings each time it starts.
    if (user.username === "system:apiserver") return;
    const groups = kind === "ClusterRoleBinding" && roleRef?.name === name ? BUILT_IN_GROUPS.get(name) : undefined;
    const isBuiltIn = groups && subjects?.every((subject) => subject.kind === "Group" && groups.includes(subject.name));
    // `scan` sends each stored binding as a CREATE.
    if (isBuiltIn && !oldObject) return;

    const stored = new Set(oldObject?.subjects?.map(idOf));
    const added = [...(subjects ?? []).entries()].filter(([, subject]) => !stored.has(idOf(subject)));

    const violations = added
      .filter(([, subject]) => subject.kind !== "ServiceAccount" && settings.subjects.includes(subject.name))
      .map(([index, { name: found }]) =>
        violation({ field: `subjects[${index}].name`, found, fix: "name a narrower user or group", check: "subjects" }),
      );
    const isListed = roleRef?.kind === "ClusterRole" && settings.roles.includes(roleRef.name);
    if (isListed && (!oldObject || added.length > 0)) {
      const fix = "bind a role with only the permissions that are needed";
      violations.unshift(violation({ field: "roleRef.name", found: roleRef.name, fix, check: "roles" }));
    }
    return violations;
  }),
);
