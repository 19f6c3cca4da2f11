import { expect, test } from "vitest";
import { answering, type MockFunction } from "../support/mock-gateway.ts";
import { objectOf } from "../support/reviews.ts";
import { startRig } from "../support/rig.ts";

const DESIRED = "batch.example.com/v2";
const cronJob = objectOf("CronJob", { spec: { big: 9223372036854775807n } }, "batch.example.com/v1");
const reviewOf = (objects: unknown[], version = "v1") => ({
  kind: "ConversionReview",
  apiVersion: `apiextensions.k8s.io/${version}`,
  request: { uid: "u-1", desiredAPIVersion: DESIRED, objects },
  response: { uid: "", convertedObjects: null, result: { metadata: {} } },
});

/** Works on the text, to keep the digits. */
const convert: MockFunction = ({ text }, response) => {
  const objects = text.slice(text.indexOf("["), -1).replaceAll("batch.example.com/v1", DESIRED);
  response.end(`{"result":{"status":"Success"},"convertedObjects":${objects}}`);
};

const startConverter = (versions: MockFunction) =>
  startRig({}, { versions }, { CONVERSION_FUNCTION_NAME_CRONJOB: "versions" });

test.each(["v1", "v1beta1"])(
  "a %s review goes bare to its kind's function, and comes back wrapped",
  async (version) => {
    const { proxy, gateway } = await startConverter(convert);
    const { body, text } = await proxy.post("/convert?timeout=30s", reviewOf([cronJob, cronJob], version));
    expect(Object.keys(gateway.calls[0]?.body)).toEqual(["uid", "desiredAPIVersion", "objects"]);
    expect(body).toMatchObject({
      apiVersion: `apiextensions.k8s.io/${version}`,
      kind: "ConversionReview",
      response: { uid: "u-1", result: { status: "Success" }, convertedObjects: Array(2).fill({ apiVersion: DESIRED }) },
    });
    expect(text).toContain('"big":9223372036854775807');
  },
);

test("a list may be larger than a review may", async () => {
  const { proxy } = await startConverter(convert);
  const objects = Array(5000).fill({ ...cronJob, padding: "x".repeat(4000) });
  expect((await proxy.post("/convert?timeout=30s", reviewOf(objects))).body.response.convertedObjects).toHaveLength(
    5000,
  );
});

test("the function's own failure is passed on", async () => {
  const { proxy } = await startConverter(() => ({ result: { status: "Failure", message: "shop/web: bad schedule" } }));
  expect((await proxy.post("/convert", reviewOf([cronJob]))).body.response).toEqual({
    uid: "u-1",
    result: { status: "Failure", message: "versions: shop/web: bad schedule" },
  });
});

test("anything else is a 500 that says why", async () => {
  const { proxy, gateway } = await startConverter(convert);
  const success = (convertedObjects: unknown) => () => ({ result: { status: "Success" }, convertedObjects });
  const rows: [MockFunction, string][] = [
    [success([]), "convertedObjects: found 0 objects, expected 1"],
    [success([{ apiVersion: "v0" }]), `convertedObjects[0]: apiVersion: found "v0", expected "${DESIRED}"`],
    [answering(200, '{"result":{"status":"Success"},"convertedObjects":[{"a":nope}]}'), "not valid JSON"],
    [() => ({ allowed: true }), "result: found nothing, expected a map"],
    [answering(503, "No endpoints available for: versions."), "has no ready pod"],
  ];
  for (const [answer, why] of rows) {
    gateway.functions.versions = answer;
    const { body } = await proxy.post("/convert", reviewOf([cronJob]));
    expect(body).toMatchObject({ code: 500, message: expect.stringContaining(why) });
  }
  const other = await proxy.post("/convert", reviewOf([objectOf("TodoList")]));
  expect(other.body.message).toBe('no function converts the kind "TodoList"; set CONVERSION_FUNCTION_NAME_<KIND>');
});
