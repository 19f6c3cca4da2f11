// What Kubernetes accepts as a name.

/** The source of a regular expression, for building longer names from it. */
export const DNS_LABEL_PATTERN = "[a-z0-9](?:[-a-z0-9]{0,61}[a-z0-9])?";

/** The name of a namespace, a Service or a function. */
export const DNS_LABEL = new RegExp(`^${DNS_LABEL_PATTERN}$`);
