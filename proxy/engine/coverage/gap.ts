export interface Gap {
  /** `problem` means that a policy is never called. A `warning` may be what the user wants. */
  level: "problem" | "warning";
  message: string;
  fix: string;
}
