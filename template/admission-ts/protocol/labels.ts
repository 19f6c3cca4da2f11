// What Kubernetes accepts as the key and the value of a label.

// Unlike a DNS label, one part of a prefix can be longer than 63 characters.
const PART = "[a-z0-9](?:[a-z0-9-]*[a-z0-9])?";
const PREFIX = `(?=[^/]{1,253}/)${PART}(?:\\.${PART})*/`;
const NAME = "[A-Za-z0-9](?:[\\w.-]{0,61}[A-Za-z0-9])?";

export const LABEL_KEY = new RegExp(`^(?:${PREFIX})?${NAME}$`);
export const LABEL_VALUE = new RegExp(`^(?:${NAME})?$`);

/** The API server gives every Namespace this label. */
export const NAMESPACE_NAME_LABEL = "kubernetes.io/metadata.name";
