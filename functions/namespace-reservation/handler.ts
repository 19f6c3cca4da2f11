// Denies a new Namespace whose name a NamespaceReservation holds. A look-up that fails is a failure, never a yes.
import { validate } from "faas-admit";
import { connect } from "./reservations.ts";

export default validate("Namespace", { operations: ["CREATE"], setup: connect }, async ({ name, state }) => {
  // The API server makes a name from `generateName` before it calls a validator.
  if (name === "") return "metadata.name: found nothing, expected a name";
  if (await state.isReserved(name)) return `metadata.name: ${JSON.stringify(name)} is reserved`;
});
