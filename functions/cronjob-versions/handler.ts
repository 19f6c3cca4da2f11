// A custom kind with two versions, which differ only in `spec.schedule`. Fields that are not in the schemas, such as
// `jobTemplate` and `status`, are kept unchanged.
import { defineKind, validate } from "faas-admit";
import * as z from "zod";
import { fieldsOf, fieldsSchema } from "./schedule.ts";
import { toFields, toLine } from "./spelling.ts";

const line = z
  .string()
  .refine(fieldsOf, 'expected five fields such as "*/5 * * * *", or a shorthand such as "@hourly"');

const CronJob = defineKind({
  group: "batch.example.com",
  kind: "CronJob",
  versions: {
    v1: z.object({ spec: z.object({ schedule: line }) }),
    v2: z.object({ spec: z.object({ schedule: fieldsSchema }) }),
  },
  hub: "v1",
  conversions: {
    v2: {
      toHub: ({ metadata, spec }) => ({ metadata, spec: { schedule: toLine(spec.schedule, metadata) } }),
      fromHub: ({ metadata, spec }) => ({ metadata, spec: { schedule: toFields(spec.schedule, metadata) } }),
    },
  },
});

/** A Job's name is its CronJob's name plus 11 characters, and it must fit in a label value of 63 characters. */
const MAX_NAME_LENGTH = 52;

const summary = "Converts a sample custom kind between two versions, and denies a name that is too long.";

export default [
  CronJob,
  validate(CronJob, { summary, operations: ["CREATE"] }, ({ name }) => {
    if (name.length > MAX_NAME_LENGTH) {
      const field = "metadata.name";
      return { field, message: `${field}: found ${name.length} characters, expected at most ${MAX_NAME_LENGTH}` };
    }
  }),
];
