// The limit that it gives is never below the request, nor above the Pod's limit.
// An existing limit is never lowered. It is raised only if this function gave it and the request has outgrown it.
import { memorySchema, mutatePods, type PodContainer, Quantity, resourceOf, setResource } from "faas-admit";
import * as z from "zod";

/** This annotation lists the limits that this function gave, as `web=256Mi,cache=1Gi`. */
const NOTE = "faas-admit/default-memory";

const settings = z.object({ memory: memorySchema.prefault("256Mi").describe("The limit to give") });

const summary = "Gives a memory limit to each container that has none.";

export default mutatePods(
  { summary, settings },
  ({ containers, spec, annotations, oldPod, kind, subresource, settings }) => {
    // A resize sets exactly the values that the user wants, and a debug container cannot have resources.
    if (subresource) return;
    const notes = (annotations[NOTE] ?? oldPod?.annotations[NOTE] ?? "").split(",");
    const noted = new Map(notes.map((note) => [note.split("=")[0], Quantity.parse(note.split("=")[1])]));
    const ours = containers.filter((container) => {
      const isUnset = (container.resources?.limits?.memory ?? undefined) === undefined;
      return container.role !== "debug" && (isUnset || noted.get(container.name)?.equals(memoryOf(container).limit));
    });

    const pod = resourceOf(spec, "memory");
    // The limits of a stored Pod or Job cannot change. If an update drops one, it gets the same limit back.
    const isFixed = oldPod !== undefined && (kind === "Pod" || kind === "Job");
    const newNotes = ours.map((container) => {
      const own = memoryOf(container);
      const earlier = noted.get(container.name);
      // The note keeps its spelling, since the API server respells a limit of 0.5Gi as 512Mi.
      const wanted = own.limit && earlier ? earlier : ((isFixed && earlier) || settings.memory).atMost(pod.limit);
      const limit = wanted.atLeast(own.request);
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
  },
);

function memoryOf(container: PodContainer) {
  return resourceOf(container, "memory");
}

function totalRequest(containers: readonly PodContainer[]): bigint {
  return containers.map(memoryOf).reduce((sum, { request, limit }) => sum + ((request ?? limit)?.nanos ?? 0n), 0n);
}
