import { describe, expect, test } from "vitest";
import {
  applyPatch,
  decodePatch,
  encodePatch,
  InputError,
  type Json,
  MAX_DEPTH,
  type PatchOperation,
  stringifyJson,
} from "#protocol";
import { DOCUMENT, PATCH_CASES } from "./patch-cases.ts";

const base64 = (text: string) => Buffer.from(text).toString("base64");

describe("applyPatch", () => {
  test.each(PATCH_CASES)("%o", (operation, outcome) => {
    const apply = () => applyPatch(DOCUMENT, decodePatch(base64(stringifyJson([operation]))));
    if (typeof outcome === "string") expect(apply).toThrow(`does not apply: ${outcome}`);
    else expect(stringifyJson(apply())).toBe(stringifyJson({ ...DOCUMENT, ...outcome }));
  });

  test("changes neither the document nor the patch", () => {
    const document = { a: { b: [1] } };
    const value = { d: 1 };
    const result = applyPatch(document, [
      { op: "add", path: "/c", value },
      { op: "remove", path: "/c/d" },
      { op: "copy", from: "/a", path: "/e" },
      { op: "add", path: "/a/b/-", value: 2 },
    ]);
    expect(result).toEqual({ a: { b: [1, 2] }, c: {}, e: { b: [1] } });
    expect([document, value]).toEqual([{ a: { b: [1] } }, { d: 1 }]);
  });

  test("an error names the operation, its path and the cause, and neither value", () => {
    const patch: PatchOperation[] = [
      { op: "add", path: "/a", value: 1 },
      { op: "test", path: "/pass\nword", value: "guess" },
    ];
    expect(() => applyPatch({ "pass\nword": "hunter2" }, patch)).toThrow(
      new InputError('operation 2 (test "/pass\\nword") does not apply: found another value'),
    );
  });

  test("stops a patch that doubles the document again and again", () => {
    const patch = Array<PatchOperation>(60).fill({ op: "copy", from: "/a", path: "/a/-" });
    expect(() => applyPatch({ a: [] }, patch)).toThrow("copies more than the limit of 3 MiB");
  });

  test("stops a patch that shifts a long list again and again", () => {
    const patch = Array<PatchOperation>(100_000).fill({ op: "move", from: "/0", path: "/1" });
    expect(() => applyPatch(Array(100_000).fill(0), patch)).toThrow("shifts more list items than the limit");
  });

  test.each(["add", "replace", "copy", "move"] as const)("%s reaches the depth limit, and goes no further", (op) => {
    const value = Array(MAX_DEPTH - 2)
      .fill(0)
      .reduce<Json>((inner) => [inner], 0);
    const putAt = (path: string) => applyPatch({ value, a: { b: {} } }, [{ op, path, from: "/value", value }]);
    expect(putAt("/a/c")).toHaveProperty("a.c", value);
    expect(() => putAt("/a/b/c")).toThrow("nested deeper than the limit of 1000 levels");
  });
});

describe("decodePatch", () => {
  test("reads what encodePatch wrote, digit for digit", () => {
    const patch: PatchOperation[] = [{ op: "add", path: "/é", value: [9223372036854775807n] }];
    expect(encodePatch(patch)).toBe(base64('[{"op":"add","path":"/é","value":[9223372036854775807]}]'));
    expect(decodePatch(encodePatch(patch))).toEqual(patch);
  });

  test.each(["", base64("null"), base64("[]"), "W1\r\n0=\n"])("%j is the empty patch, as it is to Go", (text) => {
    expect(decodePatch(text)).toEqual([]);
  });

  test.each([
    ["[]", "the patch is not base64"],
    ["W10", "the patch is not base64"],
    ["W10=W10=", "the patch is not base64"],
    ["W1_-", "the patch is not base64"],
    ["W===", "the patch is not base64"],
    [base64("[{"), "the patch cannot be read: not valid JSON"],
    [base64("{}"), "found a map, expected a list"],
    [base64('[{"op":"merge","path":"/a"}]'), '[0].op: found "merge", expected an operation: add, remove,'],
    [base64('[{"op":"add","value":1}]'), "[0].path: found nothing, expected a string"],
    [base64('[{"op":"copy","path":"/a"}]'), "[0].from: found nothing, expected a string"],
  ])("refuses %j", (text, message) => {
    expect(() => decodePatch(text)).toThrow(InputError);
    expect(() => decodePatch(text)).toThrow(message);
  });
});
