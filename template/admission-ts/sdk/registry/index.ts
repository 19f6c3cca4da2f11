// These files run no code when they load, so a function that does not use them is bundled without them.
export { RegistryClient, type RegistryOptions } from "./client.ts";
export { credentialsIn, type RegistryCredential } from "./credentials.ts";
export type { Descriptor, Manifest } from "./documents.ts";
export { RegistryError } from "./error.ts";
