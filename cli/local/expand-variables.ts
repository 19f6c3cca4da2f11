// faas-cli expands variables in a stack file's text before it parses the YAML.
import { describeValue } from "#protocol";
import { errorAt, placeIn } from "../files/document.ts";

/** Matches an escape, a `${…}` with at most one level of nested braces, or a `${` that is never closed. */
const EXPANSION = /\$\$|\\[\\/]|\$\{((?:[^{}\n]|\{[^{}\n]*\})*)\}|\$\{/g;

/** `$NAME` without braces is left as it is. An unset variable expands to an empty string. */
export function expandVariables(text: string, file: string, environment: NodeJS.ProcessEnv): string {
  const expand = (part: string, outerOffset?: number): string =>
    part.replace(EXPANSION, (written: string, inside: string | undefined, offset: number) => {
      if (!written.startsWith("${")) return written.slice(1);
      const [, name = "", form = ""] = /^(\w+)(.*)$/s.exec(inside ?? "") ?? [];
      const value = (Object.hasOwn(environment, name) && environment[name]) || "";
      const expanded = name === "" ? undefined : applyForm(value, expand(form, outerOffset ?? offset));
      if (expanded !== undefined) return expanded;
      const place = placeIn(text, outerOffset ?? offset, { file, line: 1 });
      throw errorAt(place, `found ${describeValue(written)}, expected \${NAME} or \${NAME:-default}`);
    });
  return expand(text);
}

function applyForm(value: string, form: string): string | undefined {
  if (form === "") return value;
  if (form === "^^") return value.toUpperCase();
  if (form === ",,") return value.toLowerCase();
  // Unlike a shell, faas-cli treats all of these operators as "use this default".
  const fallback = /^(?::[-=+?]|=)(.*)$/s.exec(form)?.[1];
  if (fallback !== undefined) return value || fallback;
  const [, start, length] = /^:(\d+)(?::(\d+))?$/.exec(form) ?? [];
  if (start !== undefined) return value.slice(Number(start)).slice(0, Number(length ?? value.length));
  const [, all, from, to = ""] = /^\/(\/?)([^/#%][^/]*)\/(.*)$/s.exec(form) ?? [];
  if (from === undefined) return undefined;
  return all ? value.replaceAll(from, () => to) : value.replace(from, () => to);
}
