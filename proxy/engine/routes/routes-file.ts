import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import { type AdmissionPhase, formatPath, InputError, messageOf, problemsOf, stringifyJson } from "#protocol";
import { describeYamlError } from "../config/yaml-errors.ts";
import { calleeOf, type RouteDefaults } from "./defaults.ts";
import type { Route } from "./route.ts";
import { type RouteEntry, routesFileSchema } from "./routes-schema.ts";

export function parseRoutesFile(text: string, file: string, defaults: RouteDefaults): Record<AdmissionPhase, Route[]> {
  const lineCounter = new LineCounter();
  // The parser takes a lone CR for text, so a comment would swallow the route that an editor shows below it.
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), { lineCounter, prettyErrors: false, merge: true });
  const placeOf = (offset: number) => `${file}:${lineCounter.linePos(offset).line}`;

  const [problem] = [...document.errors, ...document.warnings];
  if (problem) throw new InputError(`${placeOf(problem.pos[0])}: ${describeYamlError(problem)}`);
  const content = contentOf(document, file);
  if (content === null) {
    throw new InputError(`${file}:1: found an empty file, expected validate or mutate ("validate: []" for no routes)`);
  }

  const result = routesFileSchema.safeParse(content);
  if (!result.success) {
    const lines = problemsOf(result.error, content).map(({ path, text }) =>
      [placeOf(offsetOf(document, path)), formatPath(path), text].filter(Boolean).join(": "),
    );
    throw new InputError(lines.join("\n"));
  }
  const routesOf = (phase: AdmissionPhase) =>
    result.data[phase].map((entry, index) => routeOf(entry, placeOf(offsetOf(document, [phase, index])), defaults));
  return { validate: routesOf("validate"), mutate: routesOf("mutate") };
}

function contentOf(document: Document, file: string): unknown {
  visit(document, {
    Scalar(_key, node) {
      const wasRounded = typeof node.value === "number" && !Number.isSafeInteger(node.value);
      if (wasRounded && node.source && /^-?\d+$/.test(node.source)) node.value = BigInt(node.source);
    },
  });
  try {
    const content: unknown = document.toJS({ maxAliasCount: 10_000 });
    // An alias inside its own anchor makes a value with no end.
    stringifyJson(content);
    return content;
  } catch (error) {
    throw new InputError(`${file}: an alias cannot be expanded: ${messageOf(error).split("\n")[0]}`);
  }
}

/** Where the deepest part of `path` that exists is written. */
function offsetOf(document: Document, path: readonly PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
    node = isSeq(node) && typeof step === "number" ? node.items[step] : pair?.value;
    const written = pair?.key ?? node;
    if (isNode(written)) offset = written.range?.[0] ?? offset;
  }
  return offset;
}

export function routeOf(entry: RouteEntry, source: string, defaults: RouteDefaults): Route {
  const { url, pack, ...rest } = entry;
  // On Node.js 20, adding a key after a leading spread gives each route its own hidden class, which slows every request.
  return {
    source,
    policies: undefined,
    ...rest,
    ...calleeOf(entry.function, defaults, { url, pack }),
    kinds: entry.kinds?.flat() ?? defaults.kinds,
    operations: entry.operations ?? defaults.operations,
    subresources: entry.subresources ?? [],
    namesKinds: entry.kinds !== undefined,
    namesOperations: entry.operations !== undefined,
    except: [],
    failurePolicy: entry.mode === "enforce" ? (entry.failurePolicy ?? defaults.failurePolicy) : "Ignore",
  };
}
