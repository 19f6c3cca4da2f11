// Compares the code that runs with the project in the current folder. OpenFaaS can accept an update and keep the old code.
import { sourceDigest } from "#bundle";
import { CallFailure, splitFunctionName } from "#engine";
import { InputError, messageOf } from "#protocol";
import { templateOf } from "../local/catalogue.ts";
import { readStack } from "../local/stack.ts";
import { type Finding, orElse, warning } from "./finding.ts";
import type { Installation } from "./installation.ts";

/** Returns nothing outside a project, or if none of the project's functions is routed. */
export async function checkCode({ table, functions, deployed }: Installation): Promise<Finding[]> {
  const project = await readStack(".").catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    return error;
  });
  if (project instanceof InputError) return [warning(`not checked: ${project.message}`, "correct the stack file")];

  const findings: Finding[] = [];
  const matching: string[] = [];
  for (const { function: name, url, pack } of new Map(table.all.map((route) => [route.url, route])).values()) {
    const definition = project.find((one) => one.name === splitFunctionName(name, "").name);
    const description = functions.get(url)?.description;
    // The check of functions has reported one that could not be asked.
    if (!definition?.handlerFolder || !templateOf(definition) || !description || description instanceof CallFailure)
      continue;

    const fix =
      deployed.pack && !deployed.pack.builtImage
        ? "run faas-admit install, or print and apply the manifests again"
        : `build and deploy ${pack ? "the pack" : "it"} again; OpenFaaS Community Edition keeps the old code if the new image is private`;
    const running = typeof description === "object" ? description.digest : undefined;
    try {
      const own = await sourceDigest(definition.handlerFolder);
      if (running === own) matching.push(name);
      else if (running)
        findings.push(warning(`${name} runs other code than this project holds: ${running} and not ${own}`, fix));
      else findings.push(warning(`${name} does not say which code it runs, so it may be an older build`, fix));
    } catch (error) {
      findings.push(
        warning(`${name} was not compared, because it does not build here: ${messageOf(error)}`, "run faas-admit test"),
      );
    }
  }
  return matching.length === 0
    ? findings
    : orElse(findings, `the cluster runs this project's code of ${matching.join(", ")}`);
}
