// `npm start`: runs `dev`, sends it the sample Pods as an API server would, and keeps serving.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Client } from "undici";
import * as z from "zod";
import { admissionResponseSchema, InputError, parseInput, stringifyJson } from "#protocol";
import { manifestsOf, readFiles } from "./files/read.ts";
import { PACKAGE_FOLDER } from "./local/catalogue.ts";
import { startDev } from "./local/dev.ts";
import { requestFor, reviewOf } from "./reviews/request.ts";
import { colours } from "./terminal/colours.ts";
import { EXIT, endOnClosedPipe, print, printError } from "./terminal/output.ts";
import { printableLines } from "./terminal/text.ts";

const SAMPLES = ["pod-without-labels", "pod-with-labels", "pod-with-skip-annotation"];

/** The demo trusts only the certificate that `dev` makes, and has no client certificate, so it unsets these. */
const OWN_CERTIFICATE = { TLS_CERT_FILE: undefined, TLS_KEY_FILE: undefined, CLIENT_CA_FILE: undefined };

const reviewSchema = z.object({ response: admissionResponseSchema });

async function demonstrate(): Promise<void> {
  process.chdir(PACKAGE_FOLDER);
  const { items, errors } = await readFiles(
    SAMPLES.map((name) => `deployment/samples/${name}.yaml`),
    manifestsOf,
  );
  if (errors.length > 0) throw new InputError(errors.join("\n"));
  const reviews = items.map(({ file, object }) => ({ file, review: stringifyJson(reviewOf(requestFor(object))) }));

  const { proxyUrl, caFile = "", folder } = await startDev({ LOG_LEVEL: "warn", ...process.env, ...OWN_CERTIFICATE });
  const client = new Client(proxyUrl, { connect: { ca: readFileSync(caFile) } });
  await print("");
  for (const { file, review } of reviews) {
    const { allowed, status } = await evaluate(client, review);
    await print(`${allowed ? colours.green("allowed") : colours.red("denied ")}  ${file}`);
    if (status?.message) await print(printableLines(status.message, "         "));
  }
  await client.close();

  const reviewFile = join(folder, "review.json");
  writeFileSync(reviewFile, reviews[0]?.review ?? "");
  const curl = `curl --cacert ${quoted(caFile)} --data-binary ${quoted(`@${reviewFile}`)} ${quoted(`${proxyUrl}/validate`)}`;
  await print(`\nSend the first review yourself:\n\n${curl}\n\nServing until Ctrl-C.`);
}

async function evaluate(client: Client, review: string) {
  const headers = { "content-type": "application/json" };
  const { statusCode, body } = await client.request({
    method: "POST",
    path: "/validate?timeout=30s",
    headers,
    body: review,
  });
  if (statusCode !== 200) throw new InputError(`the proxy answered HTTP ${statusCode}: ${await body.text()}`);
  return parseInput(reviewSchema, await body.json(), "the proxy's answer").response;
}

/** For a POSIX shell. */
function quoted(word: string): string {
  return /^[\w@:/.-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

endOnClosedPipe();
try {
  await demonstrate();
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  printError(error.message);
  process.exit(EXIT.couldNotRun);
}
