// What the kustomizations in a folder say about the files around them.
import { basename, dirname, resolve } from "node:path";
import { InputError, isJsonObject, type Json, valueAt } from "#protocol";
import { documentsOf } from "../files/read.ts";
import { readText } from "../files/sources.ts";

export const KUSTOMIZATION_NAMES = ["kustomization.yaml", "kustomization.yml", "Kustomization"];

export interface Kustomization {
  file: string;
  isComponent: boolean;
  /** The absolute paths of the files and folders whose objects it includes. */
  resources: string[];
  /** The absolute paths of its own file, its patches, and whatever else it reads that is no object. */
  inputs: string[];
}

const RESOURCE_KEYS = ["resources", "bases", "components"];
const INPUT_KEYS = [
  "patches",
  "patchesStrategicMerge",
  "patchesJson6902",
  "replacements",
  "transformers",
  "generators",
  "validators",
  "configurations",
];
const GENERATOR_KEYS = ["configMapGenerator", "secretGenerator"];

export async function readKustomizations(files: string[]): Promise<Kustomization[]> {
  const found: Kustomization[] = [];
  for (const file of files.filter((path) => KUSTOMIZATION_NAMES.includes(basename(path)))) {
    try {
      const [document] = documentsOf(await readText(file, () => {}), file);
      // Flux has a kind Kustomization too, which is an ordinary manifest.
      if (document && isOwn(document.value)) found.push(kustomizationOf(file, document.value));
    } catch (error) {
      // The file is read again as a manifest, which reports the error.
      if (!(error instanceof InputError)) throw error;
    }
  }
  return found;
}

function isOwn(value: Json): boolean {
  return isJsonObject(value) && (!value.apiVersion || String(value.apiVersion).startsWith("kustomize.config.k8s.io/"));
}

function kustomizationOf(file: string, value: Json): Kustomization {
  const pathsOf = (entries: Json[]) =>
    entries.flatMap((entry) => {
      const path = isJsonObject(entry) ? entry.path : entry;
      return typeof path === "string" ? resolve(dirname(file), path) : [];
    });
  // A generator's file may be written as KEY=PATH.
  const dataFiles = listsAt(value, GENERATOR_KEYS)
    .flatMap((generator) => listsAt(generator, ["files"]))
    .map((entry) => String(entry).replace(/^[^=]*=/, ""));
  return {
    file,
    isComponent: valueAt(value, "kind") === "Component",
    resources: pathsOf(listsAt(value, RESOURCE_KEYS)),
    inputs: [resolve(file), ...pathsOf([...listsAt(value, INPUT_KEYS), ...dataFiles])],
  };
}

function listsAt(value: Json, keys: string[]): Json[] {
  return keys.flatMap((key) => {
    const list = valueAt(value, key);
    return Array.isArray(list) ? list : [];
  });
}

/** The kustomizations to build: those that no other one includes. `covered` has the paths that their builds read. */
export function planBuilds(all: Kustomization[]): { overlays: Kustomization[]; covered: Set<string> } {
  const folderOf = ({ file }: Kustomization) => resolve(dirname(file));
  const byFolder = new Map(all.map((kustomization) => [folderOf(kustomization), kustomization]));
  const buildable = all.filter(({ isComponent }) => !isComponent);
  const covered = new Set<string>();
  const overlays: Kustomization[] = [];

  function cover(path: string): void {
    if (covered.has(path)) return;
    covered.add(path);
    const { resources = [], inputs = [] } = byFolder.get(path) ?? {};
    for (const included of [...resources, ...inputs]) cover(included);
  }

  const included = new Set(all.flatMap(({ resources }) => resources));
  // The second pass finds what only a cycle or an unused component includes.
  for (const candidate of [...buildable.filter((one) => !included.has(folderOf(one))), ...buildable]) {
    if (covered.has(folderOf(candidate))) continue;
    overlays.push(candidate);
    cover(folderOf(candidate));
  }
  return { overlays, covered };
}
