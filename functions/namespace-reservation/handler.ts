// Denies a new Namespace if a NamespaceReservation has the same name. If the lookup fails, the call fails too.
import { validate } from "faas-admit";
import { connect } from "./reservations.ts";

const field = "metadata.name";

export default validate("Namespace", { operations: ["CREATE"], setup: connect }, async ({ name, state }) => {
  // The API server makes a name from `generateName` before it calls a validator.
  if (name === "") return { field, message: `${field}: found nothing, expected a name` };
  if (await state.isReserved(name)) return { field, message: `${field}: ${JSON.stringify(name)} is reserved` };
});
