import { PHASE_HEADER, parseJson, stringifyJson } from "#protocol";

/** A function's bare ConversionResponse, with its long integers exact. */
export async function convertWith({ url }: { url: string }, objects: object[], desiredAPIVersion: string) {
  const body = stringifyJson({ uid: "conversion", desiredAPIVersion, objects });
  const response = await fetch(url, { method: "POST", headers: { [PHASE_HEADER]: "convert" }, body });
  return Object(parseJson(await response.text()));
}
