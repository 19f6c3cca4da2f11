import { mutatePods } from "faas-admit";
import * as z from "zod";

const id = z
  .int()
  .min(0)
  .max(2 ** 31 - 1);

const settings = z.object({
  // A shell sets USER to a name. The stack entry sets it to the empty text, which counts as unset.
  user: z
    .union([id, z.string().regex(/^\d{0,9}$/)], "expected a user id")
    .transform((value) => (value === "" ? undefined : Number(value)))
    .optional()
    .describe("The `runAsUser` to give. By default, the image decides"),
  group: id.optional().describe("The `runAsGroup` to give"),
  fsGroup: id.optional().describe("The `fsGroup` to give"),
});

const summary = "Fills in the unset fields that the restricted Pod Security Standard wants.";

const SECCOMP_ANNOTATION = "container.seccomp.security.alpha.kubernetes.io/";

// It edits each container and not the Pod, because a field of the Pod would also reach a container that is exempt.
export default mutatePods({ summary, settings }, ({ containers, spec, annotations, settings }) => {
  const pod = spec.securityContext ?? {};
  // The API server refuses all the other fields in a Windows Pod.
  const isLinux = spec.os?.name !== "windows";
  if (isLinux && settings.fsGroup !== undefined) (spec.securityContext ??= {}).fsGroup ??= settings.fsGroup;

  for (const container of containers) {
    const own = { ...container.securityContext };
    const nonRoot = own.runAsNonRoot ?? pod.runAsNonRoot;
    if (isLinux) {
      if (pod.runAsUser === undefined && nonRoot !== false) own.runAsUser ??= settings.user;
      if (pod.runAsGroup === undefined) own.runAsGroup ??= settings.group;
      // The API server refuses a profile that differs from this annotation.
      if (!pod.seccompProfile && !annotations[SECCOMP_ANNOTATION + container.name])
        own.seccompProfile ??= { type: "RuntimeDefault" };
      if (!own.capabilities?.drop?.length) own.capabilities = { ...own.capabilities, drop: ["ALL"] };
      // These two always allow escalation, so saying otherwise is invalid.
      const escalates = own.privileged || own.capabilities.add?.some((name) => /^(CAP_)?SYS_ADMIN$/.test(name));
      if (!escalates) own.allowPrivilegeEscalation ??= false;
    }
    // With user 0 and runAsNonRoot, the container would never start.
    if (nonRoot === undefined && (own.runAsUser ?? pod.runAsUser) !== 0) own.runAsNonRoot = true;
    if (Object.keys(own).length > 0) container.securityContext = own;
  }
});
