import { InputError } from "../../protocol/errors.ts";

/**
 * - `not-found`: the registry does not have it.
 * - `unauthorized`: the registry refused the credentials, or wants some.
 * - `invalid`: what is stored there is malformed or too large. Anyone who can push can cause this.
 * - `unavailable`: the registry is down, slow, rate-limiting or misbehaving, so nothing is known about the image.
 */
type Reason = "not-found" | "unauthorized" | "invalid" | "unavailable";

/** Its message never holds a credential, a URL's query or a registry's own text, so it is safe to show and to log. */
export class RegistryError extends InputError {
  readonly reason: Reason;

  constructor(reason: Reason, message: string) {
    super(message);
    this.reason = reason;
  }
}
