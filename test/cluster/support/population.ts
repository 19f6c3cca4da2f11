import type { Cluster } from "./cluster.ts";

const KEYS = ["name", "instance", "version", "component", "part-of", "managed-by"];
const LABELS = Object.fromEntries(KEYS.map((key) => [`app.kubernetes.io/${key}`, "web"]));
const NAMESPACES = 5;
const WRITERS = 8;

/** Stores Pods and Deployments in team-0 to team-4. Gives "namespace/name" of every tenth, which lacks its labels. */
export async function populate(cluster: Cluster, count: number): Promise<string[]> {
  for (let team = 0; team < NAMESPACES; team++) await cluster.createNamespace(`team-${team}`, { team: `${team}` });
  const bad: string[] = [];
  let next = 0;
  async function write(): Promise<void> {
    for (let index = next++; index < count; index = next++) {
      const [namespace, name] = [`team-${Math.floor(index / 10) % NAMESPACES}`, `web-${index}`];
      const isBad = index % 10 === 0;
      if (isBad) bad.push(`${namespace}/${name}`);
      const labels = { app: name, ...(!isBad && LABELS) };
      const spec = { containers: [{ name: "web", image: "nginx:1.27" }] };
      const template = { metadata: { labels }, spec };
      const [path, fields] =
        index % 3 === 0
          ? [`/apis/apps/v1/namespaces/${namespace}/deployments`, { selector: { matchLabels: labels }, template }]
          : [`/api/v1/namespaces/${namespace}/pods`, spec];
      await cluster.mustRequest("POST", path, { metadata: { name, labels }, spec: fields });
    }
  }
  await Promise.all(Array.from({ length: WRITERS }, write));
  return bad.sort();
}
