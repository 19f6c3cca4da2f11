import fc from "fast-check";
import { expect, test } from "vitest";
import { imagePrefixSchema, isImageFrom, parseImage } from "../../template/admission-ts/sdk/index.ts";

const DIGEST = `sha256:${"a".repeat(64)}`;
const RUNS = { seed: 5000, numRuns: 2000 };

test.each([
  ["nginx", "docker.io/library/nginx", "latest"],
  ["library/nginx:1.27", "docker.io/library/nginx", "1.27"],
  ["index.docker.io/nginx", "docker.io/library/nginx", "latest"],
  ["team/app", "docker.io/team/app", "latest"],
  ["r.example", "docker.io/library/r.example", "latest"],
  ["r.example:5000", "docker.io/library/r.example", "5000"],
  ["r.example:5000/a", "r.example:5000/a", "latest"],
  ["R.Example/a__b/c--d:V_1", "r.example/a__b/c--d", "V_1"],
  ["Team/app", "team/app", "latest"],
  ["localhost/a", "localhost/a", "latest"],
  ["[::1]:5000/a:1", "[::1]:5000/a", "1"],
  [`nginx@${DIGEST}`, "docker.io/library/nginx", undefined],
  [`nginx:latest@${DIGEST}`, "docker.io/library/nginx", "latest"],
])("%s is in %s", (reference, repository, tag) => {
  const digest = reference.split("@")[1];
  expect(parseImage(reference)).toEqual({ registry: repository.split("/")[0], repository, tag, digest });
});

test.each([
  ...[
    "",
    " nginx",
    "nginx\n",
    "NGINX",
    "nginx:",
    "nginx:-1",
    "nginx@",
    "nginx@sha256:abc",
    `nginx@${DIGEST}@${DIGEST}`,
  ],
  ...["r.example/", "r.example//a", "r.example/team/../a", "r.example/%2e%2e/a", "r.example@other.example/a"],
  ...["https://r.example/a", "r.example:x/a", "\u212a.example/a", `r.example/${"a".repeat(256)}`],
])("%j is no image", (reference) => expect(parseImage(reference)).toBeUndefined());

test("input made to make a pattern backtrack is refused", () => {
  const units = ["a", "a-", "a.", "a_", "a/", "a:", "A", "-"];
  const texts = units.flatMap((unit) =>
    [120, 490, 1e6].flatMap((n) => ["!", "!./a"].map((end) => unit.repeat(n) + end)),
  );
  expect(texts.filter(parseImage)).toEqual([]);
});

test("no text makes it throw, and an image's full spelling means the same image", () => {
  const piece = fc.constantFrom("a", "B", "0", "r.example", "docker.io", "localhost", ..."//::.-_@", `@${DIGEST}`);
  const property = fc.property(fc.oneof(fc.string({ unit: piece }), fc.string({ unit: "binary" })), (text) => {
    const image = parseImage(text);
    // A host with no dot is told from an account only by its capitals, which the full spelling lacks.
    if (!image || !/[.:]/.test(image.registry)) return;
    const full = image.repository + (image.tag ? `:${image.tag}` : "") + (image.digest ? `@${image.digest}` : "");
    expect(parseImage(full)).toEqual(image);
  });
  fc.assert(property, RUNS);
});

test("a reference comes apart into the parts that it was made of", () => {
  const host = fc.stringMatching(/^[a-z]{1,8}\.example(:\d{1,5})?$/);
  const path = fc.stringMatching(/^[a-z0-9]{1,5}((\.|_|__|-{1,3}|\/)[a-z0-9]{1,5}){0,4}$/);
  const property = fc.property(host, path, fc.stringMatching(/^\w[\w.-]{0,20}$/), (registry, steps, tag) => {
    const repository = `${registry}/${steps}`;
    expect(parseImage(`${repository}:${tag}@${DIGEST}`)).toEqual({ registry, repository, tag, digest: DIGEST });
  });
  fc.assert(property, RUNS);
});

test.each([
  ["r.example", "r.example/a", true],
  ["R.example/", "r.EXAMPLE/a/b", true],
  ["r.example/team", "r.example/team/a", true],
  ["index.docker.io/library/nginx", "nginx:1", true],
  ["r.example/team/", "r.example/team:1", false],
  ["r.example/team", "r.example/team-b/a", false],
  ["r.example", "r.example.test/a", false],
  ["r.example", "r.example:5000/a", false],
  ["r.example", "other.example/r.example/a", false],
  ["r.example", "r.example:1", false],
])("the prefix %s covers %s: %s", (prefix, reference, covers) => {
  expect(isImageFrom(parseImage(reference), imagePrefixSchema.parse(prefix))).toBe(covers);
});

test.each(["", "team", "https://r.example", "*.example", "r.example/*", "r.example/a:1", "r.example//"])(
  "%j is no prefix",
  (prefix) => expect(imagePrefixSchema.safeParse(prefix).success).toBe(false),
);
