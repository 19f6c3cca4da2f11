import { afterAll, beforeAll, expect, test } from "vitest";
import { type RunningFunction, spawnFunction, startFunction } from "../support/functions.ts";
import { logsOf } from "../support/processes.ts";
import { requestFor } from "../support/reviews.ts";
import { pod } from "./workloads.ts";

const code = `
  import { validateAny } from "faas-admit";
  import * as z from "zod";
  const settings = z.object({
    maxMemory: z.string(),
    maxDays: z.int().min(1).transform((days) => days * 24).optional(),
    strict: z.boolean().default(false),
    ports: z.array(z.number()).default([80]),
    variables: z.record(z.string(), z.string()).optional(),
    level: z.enum(["low", "high"]).optional(),
    note: z.string().default("unset"),
  });
  export default validateAny({ settings }, ({ settings }) => JSON.stringify(settings));`;

let running: RunningFunction;
beforeAll(async () => {
  running = await startFunction(
    { code },
    { MAX_DAYS: "2", STRICT: "True", PORTS: "1, 2,", VARIABLES: "A=1, B=x=y,C=", NOTE: "" },
  );
});
afterAll(() => running.stop());

const call = (params?: object) => running.call(requestFor(pod()), { params });

test("variables are converted by their types, and an empty one is a value", async () => {
  expect(JSON.parse((await call({ maxMemory: "1Gi" })).message ?? "")).toEqual({
    maxMemory: "1Gi",
    maxDays: 48,
    strict: true,
    ports: [1, 2],
    variables: { A: "1", B: "x=y", C: "" },
    note: "",
  });
});

test("params override variables, for their own call only", async () => {
  for (let round = 0; round < 300; round++) {
    expect(JSON.parse((await call({ maxMemory: `é${round % 290}`, ports: [] })).message ?? "")).toMatchObject({
      maxMemory: `é${round % 290}`,
      ports: [],
    });
  }
  expect((await call({ maxMemory: "1" })).message).toContain('"ports":[1,2]');
});

test.each([
  [undefined, "maxMemory has no value: set MAX_MEMORY on the function, or params.maxMemory on its route"],
  [{ maxMemory: 1 }, "params.maxMemory: found 1, expected a string"],
  [{ maxMemory: "1", ports: ["a"] }, 'params.ports[0]: found "a", expected a number'],
  [{ maxMemory: "1", maxMemroy: "1" }, "params.maxMemroy: found an unknown key, expected maxMemory or maxDays or"],
  [["a"], "x-admission-params: found a list, expected a map"],
])("the params %j fail the call", async (params, text) => {
  expect(await call(params)).toMatchObject({ status: 400, body: { message: expect.stringContaining(text) } });
});

test.each([
  ["MAX_DAYS", "soon", 'MAX_DAYS: found "soon", expected a number'],
  ["MAX_DAYS", "", 'MAX_DAYS: found "", expected a number'],
  ["STRICT", "nope", 'STRICT: found "nope", expected true or false'],
  ["PORTS", "1,x", 'PORTS[1]: found "x", expected a number'],
  ["VARIABLES", "A=1,B", 'VARIABLES: found "B", expected NAME=VALUE'],
  ["LEVEL", "mid", 'LEVEL: found "mid", expected "low" or "high"'],
  ["PORT", "http", 'PORT: found "http", expected an integer from 0 to 65535'],
  ["SHUTDOWN_DELAY_SECONDS", "-1", 'SHUTDOWN_DELAY_SECONDS: found "-1", expected a number of seconds from 0 to 3600'],
])("%s=%s stops the start", async (name, value, text) => {
  const started = await spawnFunction({ code }, { [name]: value });
  expect(await started.exited).toBe(1);
  expect(logsOf(started)).toMatchObject([{ msg: `bad setting: ${text}` }]);
});

test("a setting may not share a variable with the server", async () => {
  const started = await spawnFunction({ code: code.replace("note:", "port:") });
  expect(await started.exited).toBe(1);
  expect(started.stdout()).toContain("the setting port needs another name");
});
