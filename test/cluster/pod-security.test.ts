// The oracle is the API server's own Pod Security admission, in a namespace labelled with the level.
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { isDeniedAt, podWith, SAMPLES } from "../functions/pod-security-checks.ts";
import { ask } from "../functions/ready-made.ts";
import { requestFor } from "../support/reviews.ts";
import { pod } from "../template/workloads.ts";
import { randomDebugContainer, randomPod } from "./fixtures/random-pods.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";

const LEVELS = ["baseline", "restricted"];
const SEED = 137;

let cluster: Cluster;

beforeAll(async () => {
  cluster = await startCluster();
  for (const level of LEVELS) await cluster.createNamespace(level, { "pod-security.kubernetes.io/enforce": level });
});

afterAll(() => cluster?.stop());

/** Undefined for a Pod that is invalid, and so gets no verdict. */
async function theirVerdict(method: string, path: string, body: object): Promise<boolean | undefined> {
  const answer = await cluster.request(method, `/api/v1/namespaces/${path}?dryRun=All`, body);
  if (answer.status === 422) return undefined;
  if (answer.status >= 300) expect(answer.body.message).toContain("violates PodSecurity");
  return answer.status < 300;
}

describe.each(LEVELS)("%s", (level) => {
  const ourVerdict = async (request: object) => (await ask("pod-security", request, { level })).allowed;

  test("the samples of each check expect the API server's verdict", async () => {
    let compared = 0;
    for (const sample of SAMPLES) {
      const theirs = await theirVerdict("POST", `${level}/pods`, podWith(sample.edits));
      if (theirs === undefined) continue;
      compared++;
      expect(!isDeniedAt(level, sample), JSON.stringify(sample.edits)).toBe(theirs);
    }
    expect(compared).toBeGreaterThan(SAMPLES.length * 0.9);
  });

  test("random Pods get the API server's verdict, as written and as defaulted", async () => {
    const verdicts: boolean[] = [];
    for (const written of fc.sample(randomPod, { seed: SEED, numRuns: 800, unbiased: true })) {
      const theirs = await theirVerdict("POST", `${level}/pods`, written);
      if (theirs === undefined) continue;
      verdicts.push(theirs);
      const defaulted = await cluster.mustRequest("POST", "/api/v1/namespaces/default/pods?dryRun=All", written);
      const ours = await Promise.all([written, defaulted].map((object) => ourVerdict(requestFor(object))));
      expect(ours, JSON.stringify(written)).toEqual([theirs, theirs]);
    }
    const allowed = verdicts.filter(Boolean).length;
    console.log(`${level}: of ${verdicts.length} valid Pods, ${allowed} allowed`);
    expect(verdicts.length).toBeGreaterThan(600);
    expect(Math.min(allowed, verdicts.length - allowed)).toBeGreaterThanOrEqual(verdicts.length / 4);
  });

  test("so do random debug containers", async () => {
    const securityContext = { allowPrivilegeEscalation: false, capabilities: { drop: ["ALL"] } };
    const written = pod({
      securityContext: { runAsNonRoot: true, seccompProfile: { type: "RuntimeDefault" } },
      containers: [{ name: "web", image: "web:1", securityContext }],
    });
    const oldObject = await cluster.mustRequest("POST", `/api/v1/namespaces/${level}/pods`, written);
    const verdicts = new Set();
    for (const debug of fc.sample(randomDebugContainer, { seed: SEED, numRuns: 100, unbiased: true })) {
      const object = { ...oldObject, spec: { ...oldObject.spec, ephemeralContainers: [debug] } };
      const theirs = await theirVerdict("PUT", `${level}/pods/web/ephemeralcontainers`, object);
      if (theirs === undefined) continue;
      verdicts.add(theirs);
      const request = requestFor(object, { oldObject, subResource: "ephemeralcontainers" });
      expect(await ourVerdict(request), JSON.stringify(debug)).toBe(theirs);
    }
    expect(verdicts).toEqual(new Set([true, false]));
  });
});

/** Each version in which a check changed, and the one before it. */
const VERSIONS = [8, 19, 22, 23, 25, 27, 29, 31, 32, 34, 35, 37].flatMap((minor) => [minor - 1, minor]);

test.each([...new Set([0, ...VERSIONS, 99])])("v1.%i gives the verdicts of the same enforce-version", async (minor) => {
  const version = `v1.${minor}`;
  const pods = [
    ...SAMPLES.map(({ edits }) => podWith(edits)),
    ...fc.sample(randomPod, { seed: minor, numRuns: 10, unbiased: true }),
  ];
  for (const level of LEVELS) {
    const namespace = `${level}-${minor}`;
    const prefix = "pod-security.kubernetes.io/enforce";
    await cluster.createNamespace(namespace, { [prefix]: level, [`${prefix}-version`]: version });
    for (let start = 0; start < pods.length; start += 16) {
      const compared = pods.slice(start, start + 16).map(async (written) => {
        const theirs = await theirVerdict("POST", `${namespace}/pods`, written);
        const ours = await ask("pod-security", requestFor(written), { level, version });
        if (theirs !== undefined) expect(ours.allowed, `${level} ${JSON.stringify(written)}`).toBe(theirs);
      });
      await Promise.all(compared);
    }
  }
});
