// Turns a tree of YAML nodes into the JSON that kubectl would send.
import { type Alias, isAlias, isMap, isScalar, isSeq, type ParsedNode, parse, type Scalar, type YAMLMap } from "yaml";
import { describeValue, inMebibytes, isJsonObject, type Json, type JsonObject, setKey } from "#protocol";
import { errorAt } from "./document.ts";
import { MAX_ALIAS_BYTES, MAX_YAML_DEPTH } from "./limits.ts";
import { rejectAmbiguousItems } from "./yaml-brackets.ts";
import { resolvePlain, type ScalarValue, toJsonNumber, toKey } from "./yaml-scalars.ts";
import { blockText, withEscapedBreaks } from "./yaml-strings.ts";
import { TOO_DEEP, type Tree } from "./yaml-tree.ts";

const STANDARD_TAG = "tag:yaml.org,2002:";
const TAG_TYPES = new Map([
  ["null", ["object"]],
  ["bool", ["boolean"]],
  ["int", ["bigint"]],
  ["float", ["number", "bigint"]],
]);

/** Each expanded value counts this much towards the alias limit, in addition to the length of its text. */
const BYTES_PER_VALUE = 32;

/** The remaining alias limit. All documents in a file share one. */
export interface AliasBudget {
  bytes: number;
}

export class ValueBuilder {
  readonly #tree: Tree;
  readonly #budget: AliasBudget;
  readonly #anchors = new Map<string, ParsedNode>();
  readonly #targets = new Map<Alias, ParsedNode>();
  /** The outermost alias that is being expanded. */
  #expanding: ParsedNode | undefined;

  constructor(tree: Tree, budget: AliasBudget) {
    this.#tree = tree;
    this.#budget = budget;
  }

  build(node: ParsedNode | null, depth = 1): Json {
    if (node === null) return null;
    if (isAlias(node)) return this.#expand(node, (target) => this.build(target, depth));
    this.#enter(node);
    if (isScalar(node)) return this.#jsonScalar(node);
    if (depth > MAX_YAML_DEPTH) throw this.#problem(this.#expanding ?? node, TOO_DEEP);
    if (node.flow) rejectAmbiguousItems(node, this.#tree);
    return isMap(node) ? this.#map(node, depth) : node.items.map((item) => this.build(item, depth + 1));
  }

  #enter(node: ParsedNode): void {
    if (this.#expanding === undefined) {
      if (node.anchor) this.#anchors.set(node.anchor, node);
      return;
    }
    this.#budget.bytes -= BYTES_PER_VALUE + (isScalar(node) ? node.source.length : 0);
    if (this.#budget.bytes < 0) {
      throw this.#problem(this.#expanding, `aliases expand past the limit of ${inMebibytes(MAX_ALIAS_BYTES)}`);
    }
  }

  #expand<Result>(alias: Alias.Parsed, use: (target: ParsedNode) => Result): Result {
    // An anchor name can be redefined later. An alias keeps the target that the name had at the alias's position.
    const target = this.#targets.get(alias) ?? this.#anchors.get(alias.source);
    if (target === undefined)
      throw this.#problem(alias, `found *${alias.source}, expected an earlier &${alias.source}`);
    if (alias.range[0] < target.range[1]) throw this.#problem(alias, `the anchor &${alias.source} contains itself`);
    this.#targets.set(alias, target);
    const outer = this.#expanding;
    this.#expanding ??= alias;
    const result = use(target);
    this.#expanding = outer;
    return result;
  }

  #map(node: YAMLMap.Parsed, depth: number): JsonObject {
    const map: JsonObject = {};
    for (const { key, value } of node.items) {
      if (isScalar(key) && key.source === "<<" && key.type === "PLAIN" && key.tag !== `${STANDARD_TAG}str`) {
        this.#merge(map, value ?? key, depth);
      } else {
        setKey(map, this.#key(key), this.build(value, depth + 1));
      }
    }
    return map;
  }

  /** A merge overrides the keys written before it. If it lists several maps, the first one wins. */
  #merge(map: JsonObject, node: ParsedNode, depth: number): void {
    const built = this.build(node, depth + 1);
    for (const source of isSeq(node) && Array.isArray(built) ? built.reverse() : [built]) {
      if (!isJsonObject(source)) throw this.#problem(node, `<<: found ${describeValue(source)}, expected a map`);
      for (const [key, value] of Object.entries(source)) setKey(map, key, value);
    }
  }

  #key(node: ParsedNode): string {
    if (isAlias(node)) return this.#expand(node, (target) => this.#key(target));
    this.#enter(node);
    if (!isScalar(node)) throw this.#problem(node, `found ${isMap(node) ? "a map" : "a list"} as a key, expected text`);
    const key = this.#scalar(node);
    if (key === null) throw this.#problem(node, "found null as a key, expected text");
    return toKey(key);
  }

  #jsonScalar(node: Scalar.Parsed): Json {
    const value = this.#scalar(node);
    if (typeof value !== "number" && typeof value !== "bigint") return value;
    if (!Number.isFinite(Number(value))) throw this.#problem(node, `found ${node.source}, expected a finite number`);
    return toJsonNumber(value);
  }

  #scalar(node: Scalar.Parsed): ScalarValue {
    const text = node.type === "QUOTE_DOUBLE" ? this.#unescaped(node) : blockText(node, this.#tree.text);
    if (node.tag === undefined) return node.type === "PLAIN" ? resolvePlain(text) : text;
    const tag = node.tag.replace(STANDARD_TAG, "");
    if (tag === "binary") return Buffer.from(text, "base64").toString();
    const types = TAG_TYPES.get(tag);
    if (types === undefined) return text;
    const value = resolvePlain(text);
    if (!types.includes(typeof value)) throw this.#problem(node, `found ${describeValue(text)}, expected a !!${tag}`);
    return value;
  }

  #unescaped(node: Scalar.Parsed): string {
    const written = this.#tree.text.slice(node.range[0], node.range[1]);
    const standard = withEscapedBreaks(written).replace(/\\(u[dD][89a-fA-F]..|.)/g, (sequence, body: string) => {
      if (body === "/" || body.length > 1)
        throw this.#problem(node, `kubectl does not accept the escape ${sequence} in YAML`);
      return body === "'" ? body : sequence;
    });
    return standard === written ? node.source : String(parse(standard));
  }

  #problem(node: ParsedNode, cause: string) {
    return errorAt(this.#tree.placeOf(node.range[0]), cause);
  }
}
