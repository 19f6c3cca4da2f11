// How the cost grows with the size of an object, the number of routes and the number of validators.
import { objectOf, requestFor, reviewOf } from "../../support/reviews.ts";
import { type Cost, costOf, medianCost } from "../support/cost.ts";
import { ask, type Load, sendAllowed } from "../support/load.ts";
import { interleave } from "../support/statistics.ts";
import { type Target, whole } from "../support/targets.ts";
import type { Workbench } from "../support/workbench.ts";
import { serveFunction, serveProxy } from "../systems/faas-admit.ts";
import { type System, stopAll } from "../systems/system.ts";

const ANNOTATOR = `
  import { mutatePods } from "faas-admit";
  export default mutatePods(({ annotations }) => void (annotations["example.com/seen"] = "yes"));`;

const SLEEPER = `
  import { validateRequest } from "faas-admit";
  export default validateRequest(() => new Promise<void>((resolve) => setTimeout(resolve, 20)));`;

interface Trial {
  system: System;
  load: Load;
}

async function compare(small: Trial, large: Trial, rounds: number): Promise<[Cost, Cost]> {
  for (const { system, load } of [small, large]) await sendAllowed(system, load);
  const costs = await interleave([small, large], rounds, ({ system, load }) => costOf(system, load));
  return [medianCost(costs[0]), medianCost(costs[1])];
}

/** The bulk is many small maps, which cost far more than one long string would. */
function reviewOfPod(bytes: number, captured: Buffer): Buffer {
  const { metadata } = JSON.parse(captured.toString()).request.object;
  const variable = (_: unknown, index: number) => ({ name: `V${String(index).padStart(6, "0")}`, value: "0123456789" });
  const env = Array.from({ length: bytes / `${JSON.stringify(variable(0, 0))},`.length }, variable);
  const spec = { containers: [{ name: "web", image: "nginx:1.27", env }] };
  const pod = objectOf("Pod", { metadata: { name: "web", labels: metadata.labels }, spec });
  return Buffer.from(JSON.stringify(reviewOf(requestFor(pod))));
}

export async function growthWithSize(bench: Workbench, captured: Buffer, rounds: number): Promise<Target[]> {
  const targets: Target[] = [];
  for (const [phase, source] of [
    ["validate", "requiredlabel"],
    ["mutate", { code: ANNOTATOR }],
  ] as const) {
    const served = await serveFunction(bench, source);
    const routes = { [phase]: [{ function: "policy", url: served.url }] };
    const system = await serveProxy(bench, { name: phase, functions: [served], routes, path: `/${phase}` });
    const trial = (bytes: number) => ({
      system,
      load: { body: reviewOfPod(bytes, captured), requests: 3e7 / bytes, connections: 1 },
    });
    const [small, large] = [trial(1e5), trial(1e6)];
    if (phase === "mutate" && !(await ask(system, large.load.body)).patch) throw new Error("nothing was mutated");
    const [before, after] = await compare(small, large, rounds);
    const figures = `${(after.cpu / 1000).toFixed(1)} and ${(before.cpu / 1000).toFixed(1)} ms`;
    const what = `CPU to ${phase} 1 MB, against 100 kB (${figures})`;
    targets.push({ what, found: after.cpu / before.cpu, unit: "×", limit: 12 });
    await stopAll([system]);
  }
  return targets;
}

export async function growthWithRoutes(bench: Workbench, load: Load, rounds: number): Promise<Target[]> {
  const served = await serveFunction(bench, "requiredlabel");
  const matching = { function: "requiredlabel", kinds: ["Pod"], url: served.url };
  // A third each miss by kind, by namespace and by label.
  const others = Array.from({ length: 999 }, (_, index) => ({
    ...matching,
    function: `other-${index}`,
    ...[
      { kinds: [`Kind${index}.example.com`] },
      { namespaces: [`team-${index}-*`] },
      { objectSelector: { matchLabels: { team: `team-${index}` } } },
    ][index % 3],
  }));
  const trial = async (name: string, validate: object[]) => ({
    system: await serveProxy(bench, { name, functions: [served], routes: { validate } }),
    load,
  });
  const [one, many] = [await trial("one route", [matching]), await trial("many routes", [...others, matching])];
  await compare(one, many, rounds);
  // Only the second comparison counts: a proxy's cost falls for a long time after its start.
  const [before, after] = await compare(one, many, rounds);
  await stopAll([one.system, many.system]);
  const what = `CPU of the proxy with 1,000 routes, against one (${whole(after.frontCpu)} and ${whole(before.frontCpu)} µs)`;
  return [{ what, found: after.frontCpu / before.frontCpu, unit: "×", limit: 1.2 }];
}

export async function growthWithValidators(bench: Workbench, body: Buffer, rounds: number): Promise<Target[]> {
  const trial = async (count: number) => {
    const functions = [];
    for (let index = 0; index < count; index++) functions.push(await serveFunction(bench, { code: SLEEPER }));
    const validate = functions.map(({ url }, index) => ({ function: `sleeper-${index}`, url }));
    const system = await serveProxy(bench, { name: `${count} validators`, functions, routes: { validate } });
    await sendAllowed(system, { body, requests: 2000, connections: 64 });
    return { system, load: { body, requests: 50, connections: 1 } };
  };
  const [one, ten] = [await trial(1), await trial(10)];
  const [before, after] = await compare(one, ten, rounds);
  await stopAll([one.system, ten.system]);
  const figures = `${after.p50.toFixed(1)} and ${before.p50.toFixed(1)} ms`;
  const what = `Latency of ten validators that take 20 ms, against one (${figures})`;
  return [{ what, found: after.p50 / before.p50, unit: "×", limit: 1.3 }];
}
