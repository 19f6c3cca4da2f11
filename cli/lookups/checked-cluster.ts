// The cluster that policies see under `check`: the objects of `--cluster`, and the inputs on top of them.
import { describeValue, InputError } from "#protocol";
import { manifestsOf, readFiles } from "../files/read.ts";
import type { Input } from "../reviews/inputs.ts";
import { note } from "../terminal/output.ts";
import { OfflineCluster } from "./offline-cluster.ts";

export interface ClusterFileFlags {
  cluster?: string[];
  namespace?: string;
}

export async function checkedCluster(inputs: Input[], flags: ClusterFileFlags): Promise<OfflineCluster> {
  const { items, errors } = await readFiles(flags.cluster ?? [], manifestsOf);
  // With a part of the cluster missing, a policy could allow what it should deny.
  if (errors.length > 0) throw new InputError(errors.map((error) => `--cluster: ${error}`).join("\n"));
  const requests = inputs.map(({ request }) => request);
  const written = requests.flatMap(({ object, subResource }) => (object && !subResource ? [object] : []));
  const namespaces = new Set(requests.map(({ namespace }) => namespace));

  const warned = new Set<string>();
  function warnOnce(text: string): void {
    if (!warned.has(text)) note(`warning: ${text}`);
    warned.add(text);
  }

  return new OfflineCluster([...items.map(({ object }) => object), ...written], {
    namespace: flags.namespace,
    holdsSubjects: true,
    can({ verb, resource }, { groups }) {
      if (groups.includes("system:masters")) return true;
      const question = describeValue(`${verb} ${resource}`);
      warnOnce(`guessed that the user may not ${question}. For the opposite, add --as-group system:masters`);
      return false;
    },
    guessesNamespace(name) {
      if (!namespaces.has(name)) return false;
      warnOnce(`guessed that the Namespace ${describeValue(name)} has no labels. Add it to the inputs or to --cluster`);
      return true;
    },
  });
}
