// How `doctor` and `install` ask a running proxy about itself. They create a labelled ConfigMap as a dry run. The API
// server sends it to the status webhook, and the proxy's denial carries the answer back.
import * as z from "zod";
import { FAILURE_CAUSES, functionNameSchema } from "#engine";
import { admissionRequestSchema, functionDescriptionSchema } from "#protocol";

/** The key of the ConfigMap that holds the question, as JSON. */
export const QUESTION_KEY = "question.json";

/** The reason of the cause in the denial that holds the answer, as JSON. */
export const ANSWER_REASON = "ProxyStatus";

export const questionSchema = z.object({
  /** Policies to look for in the pack of FUNCTION_PACK. */
  packed: z.array(functionNameSchema).max(1000).default([]),
  /** An object to evaluate as a dry-run CREATE. */
  sample: admissionRequestSchema
    .pick({ kind: true, resource: true, namespace: true, name: true, object: true })
    .optional(),
});
export type Question = z.input<typeof questionSchema>;

const failureSchema = z.object({
  cause: z.enum(FAILURE_CAUSES),
  what: z.string(),
  quote: z.string(),
  advice: z.string(),
});

export const answerSchema = z.object({
  packed: z.array(
    z.object({
      function: z.string(),
      description: functionDescriptionSchema.optional(),
      failure: failureSchema.optional(),
    }),
  ),
  /** What each route made of the sample. */
  results: z.array(
    z.object({ function: z.string(), isSkippedOnFailure: z.boolean(), failure: failureSchema.optional() }),
  ),
});
export type StatusAnswer = z.output<typeof answerSchema>;
