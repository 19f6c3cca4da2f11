import type { Violation } from "#protocol";
import type { identityOf } from "./report.ts";

/** The same for an object in any file, and in any version of its group. */
export function objectKey({ apiVersion, kind, namespace, name }: ReturnType<typeof identityOf>): string {
  return JSON.stringify([apiVersion.split("/").slice(0, -1), kind, namespace, name]);
}

/** The same for a violation whose container, port or volume has moved within its list. */
export function violationKey(policy: string, { message, field = "", container, check }: Violation): string {
  const anywhere = field.replace(/\[\d+\]/g, "[]");
  return JSON.stringify([policy, check, container, anywhere, message.replaceAll(field, () => anywhere)]);
}
