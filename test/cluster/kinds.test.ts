import { expect, onTestFinished, test } from "vitest";
import { BUILT_IN_KINDS } from "#protocol";
import { startCluster } from "./support/cluster.ts";

test("the built-in kinds are those that the API server serves, with their resources and scopes", async () => {
  const cluster = await startCluster();
  onTestFinished(cluster.stop);
  const { groups } = await cluster.mustRequest("GET", "/apis");
  const versions = groups.flatMap(({ name, versions }) =>
    versions.map(({ version }) => [name, `/apis/${name}/${version}`]),
  );
  const served = new Set<string>();
  for (const [group, path] of [["", "/api/v1"], ...versions]) {
    for (const { kind, name, namespaced } of (await cluster.mustRequest("GET", path)).resources) {
      if (!name.includes("/")) served.add(JSON.stringify({ group, kind, resource: name, namespaced }));
    }
  }
  expect(BUILT_IN_KINDS.map((kind) => JSON.stringify(kind)).sort()).toEqual([...served].sort());
});
