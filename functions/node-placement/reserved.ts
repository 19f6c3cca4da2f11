// The settings name a taint or a label as kubectl does. A part that is left out matches anything.
import { labelKeySchema } from "faas-admit";
import * as z from "zod";

export interface Reserved {
  key: string;
  value: string | undefined;
  effect: string | undefined;
}

function schemaOf(syntax: RegExp, expected: string) {
  return z.string().transform((text, context): Reserved => {
    const [, key = "", value, effect] = syntax.exec(text) ?? [];
    if (!labelKeySchema.safeParse(key).success) context.addIssue(expected);
    return { key, value, effect };
  });
}

export const reservedTaintSchema = schemaOf(
  /^([^=:]+)(?:=([\w.-]*))?(?::(NoSchedule|PreferNoSchedule|NoExecute))?$/,
  "expected a taint, such as dedicated or dedicated=gpu:NoSchedule",
);

export const reservedLabelSchema = schemaOf(/^([^=]+)(?:=([\w.-]*))?$/, "expected a label, such as pool or pool=gpu");
