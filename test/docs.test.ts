import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./support/paths.ts";

const PAGES = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith(".md"),
);

const proseOf = (path: string) => readFileSync(path, "utf8").replace(/^ *```.*?^ *```/gms, "");

/** As GitHub makes them from headings. */
function anchorsOf(path: string): string[] {
  const headings = proseOf(path).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

test.each(PAGES)("every link in %s leads to a file and a heading", (page) => {
  const here = join(ROOT, page);
  const broken = (proseOf(here).match(/(?<=\]\()(?!https:)[^)]+/g) ?? []).filter((link) => {
    const [file, anchor] = link.split("#");
    const path = file ? resolve(dirname(here), file) : here;
    return !existsSync(path) || (anchor !== undefined && !anchorsOf(path).includes(anchor));
  });
  expect(broken).toEqual([]);
});

test("the README leads to every page", () => {
  const readme = proseOf(join(ROOT, "README.md"));
  expect(PAGES.filter((page) => page !== "README.md" && !readme.includes(`](${page})`))).toEqual([]);
});
