import * as z from "zod";
import { LABEL_KEY } from "../../protocol/labels.ts";

/** A setting that is the key of a label or a taint. With any other, a mutator would make Pods that are refused. */
export const labelKeySchema = z.string().regex(LABEL_KEY, "expected a key such as example.com/name");
