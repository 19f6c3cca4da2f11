// One function process that runs whichever handler a test sends it, so that each case needs no process of its own.
import { afterAll, beforeAll } from "vitest";
import { type RunningFunction, startFunction } from "../support/functions.ts";

/** `policy` is the text of a policy, in which `options` and `run` stand for its options and its handler. */
export function scripted(policy: string) {
  let running: RunningFunction;
  const code = `
    import * as sdk from "faas-admit";
    import * as z from "zod";
    const options = { settings: z.object({ handler: z.string() }) };
    const run = (review) => new Function("return " + review.settings.handler)()(review);
    export default sdk.${policy};`;
  beforeAll(async () => {
    running = await startFunction({ code });
  });
  afterAll(() => running.stop());
  return (request: object, handler: string) => running.call(request, { params: { handler } });
}
