// A route of verify-images may give its trusted root as a file on this machine, which the function cannot see as it is.
import { dirname, resolve } from "node:path";
import { isScalar, parseDocument, visit } from "yaml";
import { loadRoutes, type RoutesFile, splitFunctionName } from "#engine";
import { parseJson, valueAt } from "#protocol";

/** The files that the routes name, as absolute paths. */
export function trustedRootsIn(file: RoutesFile): string[] {
  return writtenPaths(file).map((path) => resolve(dirname(file.path), path));
}

/** Replaces each such path with what `place` returns for it. A relative path starts at the routes file's folder. */
export function withTrustedRoots(file: RoutesFile, place: (absolutePath: string) => string): RoutesFile {
  const paths = writtenPaths(file);
  if (paths.length === 0) return file;

  const document = parseDocument(file.text.replace(/\r\n?/g, "\n"), { merge: true, intAsBigInt: true });
  visit(document, {
    Pair(_index, { key, value }) {
      if (!isScalar(key) || key.value !== "trustedRoot" || !isScalar(value) || typeof value.value !== "string") return;
      if (paths.includes(value.value)) value.value = place(resolve(dirname(file.path), value.value));
    },
  });
  return { ...file, text: document.toString({ lineWidth: 0 }) };
}

function writtenPaths(file: RoutesFile): string[] {
  // The extra route is there because a file with no routes is an error by itself.
  const given = loadRoutes({ FUNCTION_NAME: "any" }, file)
    .admissionRoutes.filter((route) => splitFunctionName(route.function, "").name === "verify-images")
    .map(({ params = "{}" }) => valueAt(parseJson(params), "trustedRoot"));
  return given.flatMap((root) => (typeof root === "string" && !root.trimStart().startsWith("{") ? root : []));
}
