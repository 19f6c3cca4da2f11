import * as z from "zod";

const DNS_LABEL = "[a-z0-9](?:[a-z0-9-]*[a-z0-9])?";
const PREFIX = `(?=[^/]{1,253}/)${DNS_LABEL}(?:\\.${DNS_LABEL})*/`;
const NAME = "[A-Za-z0-9](?:[\\w.-]{0,61}[A-Za-z0-9])?";

/** A setting that is the key of a label or a taint. With any other, a mutator would make Pods that are refused. */
export const labelKeySchema = z
  .string()
  .regex(new RegExp(`^(?:${PREFIX})?${NAME}$`), "expected a key such as example.com/name");
