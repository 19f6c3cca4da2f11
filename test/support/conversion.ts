import { PHASE_HEADER } from "../../template/admission-ts/protocol/headers.ts";
import { parseJson, stringifyJson } from "../../template/admission-ts/protocol/json.ts";

/** A function's bare ConversionResponse, with its long integers exact. */
export async function convertWith({ url }: { url: string }, objects: object[], desiredAPIVersion: string) {
  const body = stringifyJson({ uid: "conversion", desiredAPIVersion, objects });
  const response = await fetch(url, { method: "POST", headers: { [PHASE_HEADER]: "convert" }, body });
  return Object(parseJson(await response.text()));
}
