// Gives a container with no memory limit one, never below its request nor above the Pod's limit.
import { memorySchema, mutatePods, type PodContainer, Quantity, resourceOf, setResource } from "faas-admit";
import * as z from "zod";

/** Lists the limits that are ours, as `web=256Mi,cache=1Gi`, so that they can follow a template that changes. */
const NOTE = "faas-admit/default-memory";

const settings = z.object({ memory: memorySchema.prefault("256Mi") });

export default mutatePods({ settings }, ({ containers, spec, annotations, oldPod, kind, subresource, settings }) => {
  // A resize means what it says, and a debug container cannot have resources.
  if (subresource) return;
  const notes = (annotations[NOTE] ?? oldPod?.annotations[NOTE] ?? "").split(",");
  const noted = new Map(notes.map((note) => [note.split("=")[0], Quantity.parse(note.split("=")[1])]));
  const ours = containers.filter((container) => {
    const isUnset = (container.resources?.limits?.memory ?? undefined) === undefined;
    return container.role !== "debug" && (isUnset || noted.get(container.name)?.equals(memoryOf(container).limit));
  });

  const pod = resourceOf(spec, "memory");
  // A stored Pod or Job can only get back the limit that it had, even if the setting has changed since.
  const isFixed = oldPod !== undefined && (kind === "Pod" || kind === "Job");
  const newNotes = ours.map((container) => {
    const wanted = (isFixed && noted.get(container.name)) || settings.memory;
    const limit = wanted.atMost(pod.limit).atLeast(memoryOf(container).request);
    setResource(container, "limits", "memory", limit);
    return `${container.name}=${limit}`;
  });
  if (newNotes.length > 0) annotations[NOTE] = newNotes.join();
  else delete annotations[NOTE];

  // The API server copies a limit to a missing request, and refuses requests that add up to more than the Pod's.
  const room = pod.request ?? pod.limit;
  if (room && totalRequest(containers) > room.nanos) {
    for (const container of ours) if (!memoryOf(container).request) setResource(container, "requests", "memory", "0");
  }
});

function memoryOf(container: PodContainer) {
  return resourceOf(container, "memory");
}

function totalRequest(containers: readonly PodContainer[]): bigint {
  return containers.map(memoryOf).reduce((sum, { request, limit }) => sum + ((request ?? limit)?.nanos ?? 0n), 0n);
}
