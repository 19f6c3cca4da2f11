// Applies the partial exemptions of one call, and notes which of them were used.
import type { PartialExemption } from "../protocol/exemptions.ts";
import { type Json, valueAt } from "../protocol/json.ts";
import type { Violation } from "../protocol/violation.ts";
import { matchesAny } from "../protocol/wildcard.ts";
import { fullNamesOf, type Image, parseImage } from "./pods/images.ts";

export class Exemptions {
  readonly used = new Set<number>();
  readonly #all: PartialExemption[];

  constructor(all: PartialExemption[]) {
    this.#all = all;
  }

  /** The exemption that hides this container from pod policies, if there is one. */
  hiding(container: Json): PartialExemption | undefined {
    return this.#all.find((exemption) => !exemption.checks && matchesContainer(exemption, container));
  }

  /** Drops the violations whose check is exempt. `containers` are those of the pod that was evaluated. */
  filter(violations: Violation[], containers: Json[] = []): Violation[] {
    const byName = new Map<Json | undefined, Json | undefined>();
    for (const container of containers) {
      const name = valueAt(container, "name");
      // If two containers share a name, a violation does not say which one it is in.
      byName.set(name, byName.has(name) ? undefined : container);
    }
    return violations.filter(({ check, container }) => {
      const found = container === undefined ? undefined : byName.get(container);
      const exemption = this.#all.find((one) => check && one.checks?.includes(check) && matchesContainer(one, found));
      if (exemption) this.used.add(exemption.id);
      return !exemption;
    });
  }
}

function matchesContainer({ images, containers }: PartialExemption, container: Json | undefined): boolean {
  const [name, reference] = [valueAt(container, "name"), valueAt(container, "image")];
  if (containers && !(typeof name === "string" && matchesAny(containers, name))) return false;
  if (!images) return true;
  const image = typeof reference === "string" ? parseImage(reference) : undefined;
  return image !== undefined && images.some((pattern) => matchesImage(pattern, image));
}

/** The registry is matched by itself. Otherwise `*.acme.com/*` would match `other.example/x.acme.com/y`. */
function matchesImage(pattern: string, image: Image): boolean {
  const at = pattern.indexOf("/");
  const paths = fullNamesOf(image).map((fullName) => fullName.slice(image.registry.length));
  return (
    matchesAny([pattern.slice(0, at)], image.registry) && paths.some((path) => matchesAny([pattern.slice(at)], path))
  );
}
