// A custom kind. One schema provides its TypeScript type, its defaults and its field errors.
import { defineKind } from "faas-admit";
import * as z from "zod";

const NO_TASK = "task cannot be empty";

export default defineKind({
  group: "todo.example.com",
  kind: "TodoList",
  versions: {
    v1: z.object({
      spec: z.object({
        task: z.string({ error: ({ input }) => (input === undefined ? NO_TASK : undefined) }).regex(/\S/, NO_TASK),
        priority: z.enum(["low", "normal", "high"]).default("normal"),
      }),
    }),
  },
});
