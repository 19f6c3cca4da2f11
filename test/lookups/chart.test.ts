import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import manifest from "../../package.json" with { type: "json" };
import { faasAdmit } from "../cli/command.ts";
import { makeFolder, ROOT } from "../support/paths.ts";
import { run } from "../support/processes.ts";
import { writeLookupProject } from "./project.ts";

const project = makeFolder();
writeLookupProject(project.path);
afterAll(project.remove);

const outputOf = async (...args: string[]) => (await faasAdmit(args, { cwd: project.path })).stdout;

const hasHelm = spawnSync("helm", ["version"]).error === undefined;

test.runIf(hasHelm)("with the values that rbac prints, the chart gives the same objects as manifests", async () => {
  const helm = (values: string) => {
    const flags = ["--set", "pack.enabled=true", "--set-file", "routes=both.yaml", "--values", "-"];
    const options = { cwd: project.path, input: values, env: { HOME: project.path } };
    return run("helm", ["template", "a", join(ROOT, "deployment/chart"), "-n", "guard", ...flags], options);
  };
  const objectsIn = (text: string) => {
    const objects = parseAllDocuments(text).flatMap((document) => document.toJS() ?? []);
    const { template } = objects.find(({ kind }) => kind === "Deployment").spec;
    delete template.metadata.annotations;
    for (const list of [template.spec.containers[0].env, template.spec.volumes]) {
      list.sort((left, right) => left.name.localeCompare(right.name));
    }
    return Object.fromEntries(
      objects.map((one) => [`${one.kind} ${one.metadata.namespace} ${one.metadata.name}`, one]),
    );
  };
  const images = [
    "--image",
    `localhost/faas-admit:${manifest.version}`,
    "--pack-image",
    `localhost/faas-admit-pack:${manifest.version}`,
  ];
  const printed = await outputOf(
    "manifests",
    "--no-create-namespace",
    "-n",
    "guard",
    "--routes",
    "both.yaml",
    ...images,
  );
  const rendered = await helm(await outputOf("rbac", "--routes", "both.yaml", "-o", "values"));
  expect(objectsIn(rendered.stdout), rendered.stderr).toEqual(objectsIn(printed));
  expect((await helm("pack: {lookups: {secrets: [{names: [faas-admit-tls]}]}}")).stderr).toContain("is never granted");
});

test.runIf(hasHelm)("the pack of a scheduled scan gets no token, because the scan answers its look-ups", async () => {
  const values = await outputOf("rbac", "--routes", "both.yaml", "-o", "values");
  const flags = ["--set", "pack.enabled=true", "--set", "scan.schedule=@daily", "--values", "-"];
  const options = { input: values, env: { HOME: project.path } };
  const rendered = await run("helm", ["template", "a", join(ROOT, "deployment/chart"), ...flags], options);
  const printed = await outputOf("manifests", "--standalone", "--routes", "both.yaml", "--scan-schedule", "@daily");
  for (const text of [rendered.stdout, printed]) {
    const cronJob = text.split("\n---\n").find((document) => document.includes("\nkind: CronJob"));
    expect(cronJob, rendered.stderr).toContain("LOOKUP_COMMAND_URL");
    expect(cronJob).not.toContain("pack-token");
  }
});
