import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/paths.ts";
import { plain, startRig } from "../support/rig.ts";

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");
const metricsNamedIn = (text: string) => [...new Set(text.match(/\b(faas_admit|process|nodejs)_\w+/g))];

async function metricsServed(): Promise<string[]> {
  const { proxy } = await startRig({ validate: plain("a") });
  const types = [...(await proxy.metrics()).matchAll(/^# TYPE (\w+) (\w+)$/gm)];
  return types.flatMap(([, name = "", type]) => (type === "histogram" ? [name, `${name}_bucket`] : [name]));
}

test.each(["deployment/monitoring/dashboard.json", "deployment/monitoring/alerts.yaml", "docs/operating.md"])(
  "every metric that %s names exists",
  async (path) => {
    const named = metricsNamedIn(read(path));
    const served = await metricsServed();
    expect(named.length).toBeGreaterThan(3);
    expect(named.filter((name) => !served.includes(name))).toEqual([]);
  },
);

test("the manual lists every metric of ours", async () => {
  const ours = (await metricsServed()).filter((name) => name.startsWith("faas_admit_") && !name.endsWith("_bucket"));
  expect(metricsNamedIn(read("docs/operating.md"))).toEqual(expect.arrayContaining(ours));
});

test("a proxy that does not register itself reports no value for faas_admit_registered", async () => {
  const { proxy } = await startRig({ validate: plain("a") });
  expect(await proxy.metrics()).not.toMatch(/^faas_admit_registered /m);
});
