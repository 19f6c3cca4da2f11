import { describe, expect, test } from "vitest";
import { requestFor } from "../support/reviews.ts";
import { isDeniedAt, podWith, SAMPLES } from "./pod-security-checks.ts";
import { ask } from "./ready-made.ts";

const CHECKS = [...new Set(SAMPLES.map(({ check }) => check))];

describe.each(["baseline", "restricted"])("%s", (level) => {
  test.each(CHECKS)("%s", async (check) => {
    for (const sample of SAMPLES.filter((other) => other.check === check)) {
      const { status, allowed, message } = await ask("pod-security", requestFor(podWith(sample.edits)), { level });
      const name = JSON.stringify(sample.edits);
      expect({ status, allowed }, name).toEqual({ status: 200, allowed: !isDeniedAt(level, sample) });
      if (!allowed) expect(message, name).toContain(sample.denied?.field);
    }
  });
});
