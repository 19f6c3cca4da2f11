import { mkdtemp, realpath, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { InputError, isJsonObject, type Json, valueAt } from "#protocol";
import type { Document } from "../files/document.ts";
import { documentsOf } from "../files/read.ts";
import { readText } from "../files/sources.ts";
import { outputOf, ProgramNotFound } from "./programs.ts";

const ORIGIN = "config.kubernetes.io/origin";

/** Builds a kustomization, and finds the document that each object started as. */
export async function renderOverlay(file: string): Promise<Document[]> {
  const folder = dirname(file);
  // Only a kustomization can ask for origins, and the user's must not be edited. So ours includes theirs.
  const wrapper = await realpath(await mkdtemp(join(tmpdir(), "faas-admit-")));
  try {
    const realFolder = await realpath(folder);
    const settings = { resources: [relative(wrapper, realFolder)], buildMetadata: ["originAnnotations"] };
    await writeFile(join(wrapper, "kustomization.yaml"), JSON.stringify(settings));
    const documents = [...documentsOf(await build(wrapper, folder), `the output of kustomize for ${folder}`)];
    const sources = new Map<string, Document[]>();
    for (const document of documents) {
      const path = takeOrigin(document.value);
      const sourceFile = path === undefined ? file : join(folder, relative(realFolder, join(wrapper, path)));
      if (!sources.has(sourceFile)) sources.set(sourceFile, await readSource(sourceFile));
      const source = sourceOf(document.value, sources.get(sourceFile) ?? []);
      document.origin = { file: sourceFile, line: source?.line, source, renderedFrom: folder };
    }
    return documents;
  } finally {
    await rm(wrapper, { recursive: true });
  }
}

async function build(wrapper: string, folder: string): Promise<string> {
  const args = [wrapper, "--enable-helm"];
  try {
    return await outputOf("kustomize", ["build", ...args], folder);
  } catch (error) {
    if (!(error instanceof ProgramNotFound)) throw error;
    return outputOf("kubectl", ["kustomize", ...args], folder).catch((second: unknown) => {
      throw second instanceof ProgramNotFound ? error : second;
    });
  }
}

/** Removes the annotation that we asked for, so that no policy sees it. Returns its path, unless that is remote. */
function takeOrigin(object: Json): string | undefined {
  const metadata = valueAt(object, "metadata");
  if (!isJsonObject(metadata) || !isJsonObject(metadata.annotations)) return undefined;
  const { [ORIGIN]: text, ...others } = metadata.annotations;
  if (Object.keys(others).length > 0) metadata.annotations = others;
  else delete metadata.annotations;
  const [origin] = documentsOf(typeof text === "string" ? text : "", ORIGIN);
  const path = valueAt(origin?.value, "path") ?? valueAt(origin?.value, "configuredIn");
  return typeof path === "string" && valueAt(origin?.value, "repo") === undefined ? path : undefined;
}

async function readSource(file: string): Promise<Document[]> {
  try {
    return [...documentsOf(await readText(file, () => {}), file)];
  } catch (error) {
    // Kustomize has read it. Only the lines are lost.
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** An overlay may add a prefix and a suffix to a name, so the longest name that is part of the new one wins. */
function sourceOf(object: Json, candidates: Document[]): Document | undefined {
  const nameOf = (value: Json) => String(valueAt(value, "metadata", "name"));
  return candidates
    .filter(({ value }) => valueAt(value, "kind") === valueAt(object, "kind") && nameOf(object).includes(nameOf(value)))
    .sort((left, right) => nameOf(right.value).length - nameOf(left.value).length)[0];
}
