// Denies a new Namespace if a NamespaceReservation has the same name. If the look-up fails, the call fails too.
import { defineKind, validate } from "faas-admit";
import * as z from "zod";

const NamespaceReservation = defineKind({
  group: "faas-admit.example.com",
  kind: "NamespaceReservation",
  scope: "Cluster",
  versions: { v1: z.object({}) },
});

// A cache would not help: most names are free, and a `get` that misses asks the API server anyway.
const lookups = [{ kind: NamespaceReservation, cache: false }];
const field = "metadata.name";

const summary = "Denies a new Namespace whose name is reserved.";

export default validate("Namespace", { summary, operations: ["CREATE"], lookups }, async ({ name, cluster }) => {
  // The API server makes a name from `generateName` before it calls a validator.
  if (name === "") return { field, message: `${field}: found nothing, expected a name` };
  if (await cluster.get(NamespaceReservation, name)) {
    return { field, message: `${field}: ${JSON.stringify(name)} is reserved` };
  }
});
