/** One reason for a denial. */
export interface Violation {
  message: string;
  /** The path of the field, such as `spec.containers[0].image`. */
  field?: string;
  /** The name of the container that has the field. */
  container?: string;
  /** The id of the check that failed, such as `hostNamespaces`. */
  check?: string;
}

/** The sentence that a person reads. The field is put first, unless the message names it already. */
export function violationText({ message, field }: Violation): string {
  return field && !message.includes(field) ? [field, message].filter(Boolean).join(": ") : message;
}

/** The `status.message` of a function's denial, for callers that do not read `status.details.causes`. */
export function joinViolations(violations: Violation[]): string {
  return violations.map(violationText).join("; ");
}
