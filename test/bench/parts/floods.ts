// The largest bodies that the limits let in, from many callers at once, while ordinary reviews go on.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parse } from "yaml";
import { MAX_CONVERSION_BYTES, MAX_MAPS_AND_LISTS, MAX_REVIEW_BYTES } from "#protocol";
import { ROOT } from "../../support/paths.ts";
import type { Reply } from "../support/connection.ts";
import { send } from "../support/load.ts";
import { sampleReview } from "../support/sample-review.ts";
import { markdownTable, type Target, whole } from "../support/targets.ts";
import type { System } from "../systems/system.ts";

/** Room for the rest of a review, and for what a mutator adds. */
const MARGIN = 4096;

interface Flood {
  path: string;
  body: Buffer;
  callers: number;
}

function conversionOf(bytes: number): Buffer {
  const cronJob = parse(readFileSync(join(ROOT, "deployment/samples/cronjob-v2.yaml"), "utf8"));
  cronJob.metadata.annotations = { filler: "x".repeat(10_000) };
  const objects = Array(Math.floor((bytes * 0.98) / JSON.stringify(cronJob).length)).fill(cronJob);
  const request = { uid: "flood", desiredAPIVersion: "batch.example.com/v1", objects };
  return Buffer.from(JSON.stringify({ apiVersion: "apiextensions.k8s.io/v1", kind: "ConversionReview", request }));
}

/** Gives the flood's replies, and those of ordinary reviews that were sent meanwhile. */
async function pour(system: System, streams: Flood[]): Promise<{ replies: Reply[]; ordinary: Reply[] }> {
  const [replies, ordinary]: [Reply[], Reply[]] = [[], []];
  const body = sampleReview("with-labels");
  let isOver = false;
  const trickle = (async () => {
    while (!isOver) {
      await send(system, { body, requests: 1, connections: 1 }, (reply) => ordinary.push(reply));
      await sleep(50);
    }
  })();
  const flooding = streams.map(({ path, body, callers }) => {
    const endpoint = { ...system, url: new URL(path, system.url).href };
    const keep = (reply: Reply) => replies.push({ ...reply, text: reply.text.slice(0, 300) });
    return send(endpoint, { body, requests: callers, connections: callers }, keep);
  });
  await Promise.all(flooding).finally(() => (isOver = true));
  await trickle;
  return { replies, ordinary };
}

export async function floods(system: System): Promise<Target[]> {
  const text = sampleReview("with-labels", { filler: "x".repeat(MAX_REVIEW_BYTES - MARGIN) });
  const maps = sampleReview("with-labels", { filler: Array(MAX_MAPS_AND_LISTS - MARGIN).fill({ a: 0 }) });
  const conversion = { path: "/convert?timeout=30s", body: conversionOf(MAX_CONVERSION_BYTES), callers: 1 };
  const plans: Record<string, Flood[]> = {
    "100 × 16 MiB of text, validated": [{ path: "/validate", body: text, callers: 100 }],
    "100 × 16 MiB of tiny maps, validated": [{ path: "/validate", body: maps, callers: 100 }],
    "100 × 16 MiB of tiny maps, mutated": [{ path: "/mutate?timeout=30s", body: maps, callers: 100 }],
    "The same, beside a conversion of 128 MiB": [{ path: "/mutate?timeout=30s", body: maps, callers: 100 }, conversion],
  };

  const rows = [];
  const strays: Reply[] = [];
  for (const [name, streams] of Object.entries(plans)) {
    const { replies, ordinary } = await pour(system, streams);
    const withStatus = (all: Reply[], code: number) => all.filter(({ status }) => status === code);
    const slowest = (all: Reply[]) => (Math.max(0, ...all.map(({ milliseconds }) => milliseconds)) / 1000).toFixed(1);
    strays.push(...[...replies, ...ordinary].filter(({ status }) => ![200, 408, 503].includes(status)));
    rows.push([
      name,
      whole(withStatus(replies, 200).length),
      `${withStatus(replies, 503).length}, within ${slowest(withStatus(replies, 503))} s`,
      whole(withStatus(replies, 408).length),
      `${withStatus(ordinary, 200).length} of ${ordinary.length}, within ${slowest(ordinary)} s`,
      whole(system.processes[0].peakMegabytes),
    ]);
  }
  console.log(markdownTable(["flood", "verdicts", "503s", "408s", "ordinary reviews judged", "peak MB so far"], rows));
  for (const message of new Set(strays.map(({ text }) => text))) console.log(`${message}\n`);
  return [
    { what: "Replies in a flood that were neither a verdict nor a refusal", found: strays.length, unit: "", limit: 0 },
  ];
}
