import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { convertWith } from "../support/conversion.ts";
import { type RunningFunction, startFunction } from "../support/functions.ts";

const V1_SPELLING = "batch.example.com/v1-schedule";
const V2_SPELLING = "batch.example.com/v2-schedule";

let running: RunningFunction;
beforeAll(async () => {
  running = await startFunction("cronjob-versions");
});
afterAll(() => running?.stop());

function cronJob(version: string, schedule: unknown, annotations?: Record<string, string>) {
  return {
    apiVersion: `batch.example.com/${version}`,
    kind: "CronJob",
    metadata: { name: "report", ...(annotations && { annotations }) },
    spec: { schedule, suspend: false, jobTemplate: { spec: { activeDeadlineSeconds: 9223372036854775807n } } },
    status: { active: [{ name: "a" }], conditions: [{ type: "Ready", status: "True" }] },
  };
}

async function to(version: string, objects: object[]) {
  const { convertedObjects, result } = await convertWith(running, objects, `batch.example.com/${version}`);
  expect(result).toEqual({ status: "Success" });
  return convertedObjects;
}

const word = fc.constantFrom("*", "0", "*/5", "1-5", "1,2", "MON", "?");
const sample = <Value>(arbitrary: fc.Arbitrary<Value>) => fc.sample(arbitrary, { seed: 8, numRuns: 500 });

test("every spelling of v1 comes back from v2", async () => {
  const gap = fc.constantFrom(" ", " ", "  ", "\t");
  const spaced = fc.tuple(
    fc.constantFrom("", " "),
    word,
    gap,
    word,
    gap,
    word,
    gap,
    word,
    gap,
    word,
    fc.constantFrom("", "\n"),
  );
  const line = fc.oneof(
    spaced.map((parts) => parts.join("")),
    fc.constantFrom("@yearly", "@annually", "@monthly", "@weekly", "@daily", "@midnight", "@hourly"),
  );
  const objects = sample(line).map((schedule, at) => cronJob("v1", schedule, at % 2 ? { team: "a" } : undefined));
  expect(await to("v1", await to("v2", objects))).toEqual(objects);
});

test("every spelling of v2 comes back from v1", async () => {
  const future = fc.constantFrom<unknown>("30", 9223372036854775807n, { zone: null });
  const model = { minute: word, hour: word, dayOfMonth: word, month: word, dayOfWeek: word, future };
  const objects = sample(fc.record(model, { requiredKeys: [] })).map((schedule) => cronJob("v2", schedule));
  expect(await to("v2", await to("v1", objects))).toEqual(objects);
});

test("a plain schedule needs no annotation", async () => {
  const fields = { minute: "1", hour: "2", dayOfMonth: "3", month: "4", dayOfWeek: "5" };
  const [v1, v2] = [
    [cronJob("v1", "1 2 3 4 5"), cronJob("v1", "* * * * *")],
    [cronJob("v2", fields), cronJob("v2", {})],
  ];
  expect([await to("v1", v2), await to("v2", v1)]).toEqual([v1, v2]);
});

test("an edit to the schedule outranks a remembered spelling", async () => {
  expect(await to("v1", [cronJob("v2", { minute: "5" }, { [V1_SPELLING]: "@hourly" })])).toEqual([
    cronJob("v1", "5 * * * *"),
  ]);
  const edited = cronJob("v1", "5 * * * *", { [V2_SPELLING]: '{"minute":"*"}' });
  expect(await to("v2", [edited])).toEqual([cronJob("v2", { minute: "5" })]);
});

test.each(["{", "[]", "null", '{"minute":5}'])("the annotation %s leaves an object readable", async (text) => {
  expect(await to("v2", [cronJob("v1", "5 * * * *", { [V2_SPELLING]: text })])).toEqual([
    cronJob("v2", { minute: "5" }),
  ]);
});

test.each([
  ["v1", "1 2 3", "v2"],
  ["v1", undefined, "v2"],
  ["v2", { minute: "1 2" }, "v1"],
  ["v2", { minute: "" }, "v1"],
])("a %s schedule of %j is not guessed at", async (from, schedule, version) => {
  const { result } = await convertWith(running, [cronJob(from, schedule)], `batch.example.com/${version}`);
  expect(result).toEqual({ status: "Failure", message: expect.stringMatching(/CronJob report .*invalid schedule/) });
});
