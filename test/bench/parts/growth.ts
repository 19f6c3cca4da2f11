// How the cost grows with the size of an object, the number of routes and the number of validators.
import type { Operation } from "rfc6902";
import { makeProject, projectFiles } from "../../support/dev.ts";
import { objectOf, requestFor, reviewOf } from "../../support/reviews.ts";
import { type Cost, costOf, medianCost } from "../support/cost.ts";
import { type Effort, scaled } from "../support/effort.ts";
import { type Load, sendAllowed } from "../support/load.ts";
import { interleave } from "../support/statistics.ts";
import { markdownTable, type Target, whole } from "../support/targets.ts";
import { awaitVerdicts } from "../support/verdicts.ts";
import type { Workbench } from "../support/workbench.ts";
import { serveFunction, serveProxy, startPack } from "../systems/faas-admit.ts";
import { type System, stopAll } from "../systems/system.ts";

const ANNOTATOR = `
  import { mutatePods } from "faas-admit";
  export default mutatePods(({ annotations }) => void (annotations["example.com/seen"] = "yes"));`;

const SLEEPER = `
  import { validateRequest } from "faas-admit";
  export default validateRequest(() => new Promise<void>((resolve) => setTimeout(resolve, 20)));`;

const forbidLabel = (key: string) => `
  import { validatePods } from "faas-admit";
  export default validatePods(({ labels }) => (labels["${key}"] ? "remove the label ${key}" : undefined));`;

const BYTES_PER_TURN = 1e7;
export const REVIEWS_PER_TURN = 4000;
export const WARM_UP_TURNS = 8;

interface Trial {
  system: System;
  load: Load;
}

interface Outcome extends Cost {
  /** In the first turn. */
  coldCpu: number;
}

/** Runs the trials in turns, stops their systems, and gives a function that looks up a trial's outcome. */
export async function compare(trials: Trial[], warmUpTurns: number, { rounds }: Effort) {
  const turns = await interleave(trials, warmUpTurns + rounds, ({ system, load }) => costOf(system, load));
  await stopAll(trials.map(({ system }) => system));
  return (trial: Trial): Outcome => {
    const costs = turns[trials.indexOf(trial)] ?? [];
    return { ...medianCost(costs.slice(warmUpTurns)), coldCpu: costs[0]?.cpu ?? Number.NaN };
  };
}

export function printCosts(heading: string, outcomes: Record<string, Outcome>): void {
  const rows = Object.entries(outcomes).map(([name, { cpu, frontCpu, coldCpu }]) => [
    name,
    `${whole(cpu)} (proxy ${whole(frontCpu)})`,
    whole(coldCpu),
  ]);
  console.log(markdownTable([heading, "CPU per review, µs", "when cold"], rows));
}

export const ratioOf = (outcome: Outcome, base: Outcome) =>
  ({ found: outcome.cpu / base.cpu, cold: outcome.coldCpu / base.coldCpu, unit: "×" }) as const;

/** The bulk is many small maps, which cost far more than one long string would. */
function reviewOfPod(bytes: number, captured: Buffer): Buffer {
  const { metadata } = JSON.parse(captured.toString()).request.object;
  const variable = (_: unknown, index: number) => ({ name: `V${String(index).padStart(6, "0")}`, value: "0123456789" });
  const env = Array.from({ length: bytes / `${JSON.stringify(variable(0, 0))},`.length }, variable);
  const spec = { containers: [{ name: "web", image: "nginx:1.27", env }] };
  const pod = objectOf("Pod", { metadata: { name: "web", labels: metadata.labels }, spec });
  return Buffer.from(JSON.stringify(reviewOf(requestFor(pod))));
}

export async function growthWithSize(bench: Workbench, captured: Buffer, effort: Effort): Promise<Target[]> {
  const trialsOf = async (phase: "validate" | "mutate") => {
    const expectsPatch = phase === "mutate";
    const served = await serveFunction(bench, expectsPatch ? { code: ANNOTATOR } : "requiredlabel");
    const routes = { [phase]: [{ function: "policy", url: served.url }] };
    const proxy = await serveProxy(bench, { name: phase, functions: [served], routes });
    const trial = (bytes: number) => ({
      system: expectsPatch ? { ...proxy, url: proxy.mutateUrl } : proxy,
      load: {
        body: reviewOfPod(bytes, captured),
        requests: scaled(BYTES_PER_TURN / bytes, effort),
        connections: 1,
        expectsPatch,
      },
    });
    return { large: trial(1e6), small: trial(1e5) };
  };
  const [validate, mutate] = [await trialsOf("validate"), await trialsOf("mutate")];
  const of = await compare([validate.large, mutate.large, validate.small, mutate.small], 2, effort);
  printCosts("a large Pod", {
    "100 kB, validated": of(validate.small),
    "100 kB, mutated": of(mutate.small),
    "1 MB, validated": of(validate.large),
    "1 MB, mutated": of(mutate.large),
  });
  return [
    {
      what: "CPU to mutate 1 MB, against validating it",
      ...ratioOf(of(mutate.large), of(validate.large)),
      limit: 3,
      aim: 2,
    },
    ...Object.entries({ validate, mutate }).map(([phase, { large, small }]): Target => {
      return {
        what: `CPU to ${phase} 1 MB, against 100 kB`,
        found: of(large).cpu / of(small).cpu,
        unit: "×",
        limit: 12,
      };
    }),
  ];
}

export async function growthWithPackedValidators(bench: Workbench, body: Buffer, effort: Effort): Promise<Target[]> {
  const all = Array.from({ length: 20 }, (_, index) => `rule-${index}`);
  const project = makeProject(projectFiles(Object.fromEntries(all.map((name) => [name, forbidLabel(name)]))));
  process.on("exit", project.remove);
  const trial = async (names: string[]) => {
    const validate = names.map((name) => ({ function: name }));
    const system = await startPack(bench, `a pack of ${names.length}`, { validate }, { project: project.path });
    const addLabel = (key: string): Operation => ({ op: "add", path: `/metadata/labels/${key}`, value: "yes" });
    await awaitVerdicts(system, body, Object.fromEntries(names.map((name) => [name, addLabel(name)])));
    return { system, load: { body, requests: scaled(REVIEWS_PER_TURN, effort), connections: 16 } };
  };
  const [one, twenty] = [await trial(all.slice(0, 1)), await trial(all)];
  const of = await compare([one, twenty], WARM_UP_TURNS, effort);
  printCosts("small validators in a pack", { one: of(one), twenty: of(twenty) });
  const what = "CPU for twenty small validators in a pack, against one";
  return [{ what, ...ratioOf(of(twenty), of(one)), limit: 1.5, aim: 1.2 }];
}

export async function growthWithRoutes(bench: Workbench, body: Buffer, effort: Effort): Promise<Target[]> {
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
    load: { body, requests: scaled(2 * REVIEWS_PER_TURN, effort), connections: 16 },
  });
  const [one, many] = [await trial("one route", [matching]), await trial("many routes", [...others, matching])];
  const of = await compare([one, many], WARM_UP_TURNS, effort);
  const [before, after] = [of(one).frontCpu, of(many).frontCpu];
  const what = `CPU of the proxy with 1,000 routes, against one (${whole(after)} and ${whole(before)} µs)`;
  return [{ what, found: after / before, unit: "×", limit: 1.2 }];
}

export async function growthWithSlowValidators(bench: Workbench, body: Buffer, effort: Effort): Promise<Target[]> {
  const trial = async (count: number) => {
    const functions = [];
    for (let index = 0; index < count; index++) functions.push(await serveFunction(bench, { code: SLEEPER }));
    const validate = functions.map(({ url }, index) => ({ function: `sleeper-${index}`, url }));
    const system = await serveProxy(bench, { name: `${count} validators`, functions, routes: { validate } });
    await sendAllowed(system, { body, requests: scaled(2000, effort), connections: 64 });
    return { system, load: { body, requests: scaled(50, effort), connections: 1 } };
  };
  const [one, ten] = [await trial(1), await trial(10)];
  const of = await compare([one, ten], 1, effort);
  const [before, after] = [of(one).p50, of(ten).p50];
  const what = `Latency of ten validators that take 20 ms, against one (${after.toFixed(1)} and ${before.toFixed(1)} ms)`;
  return [{ what, found: after / before, unit: "×", limit: 1.3 }];
}
