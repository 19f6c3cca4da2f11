// A stand-in API server, for the failures that a real one cannot be made to have on demand.
import { writeFileSync } from "node:fs";
import { createServer, type ServerResponse } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { pluralOf } from "#protocol";
import { makeFolder } from "./paths.ts";
import { listenOnLoopback } from "./tunnels.ts";

interface Stored {
  kind: string;
  metadata: { name: string; namespace?: string };
}

export type MockApiServer = Awaited<ReturnType<typeof startMockApiServer>>;

export async function startMockApiServer(objects: Stored[] = []) {
  const watches = new Map<ServerResponse, string>();
  const events: { resource: string; line: string }[] = [];
  const mock = {
    /** `frozen` answers nothing, and `forbidding` answers 403. */
    mode: "working",
    /** Each as `VERB resource`, with `/name` for a get. */
    requests: [] as string[],
    /** The `spec` of each access review. */
    accessReviews: [] as unknown[],
  };
  const resourceOf = ({ kind }: Stored) => pluralOf(kind);

  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? "", "http://api");
    const [, namespace, resource = "", name] =
      /^\/(?:api|apis\/[^/]+)\/v\w+(?:\/namespaces\/([^/]+)(?=\/))?\/([^/]+)(?:\/(.+))?$/.exec(pathname) ?? [];
    const verb = request.method === "POST" ? "CREATE" : name ? "GET" : searchParams.has("watch") ? "WATCH" : "LIST";
    mock.requests.push(`${verb} ${resource}${name ? `/${name}` : ""}`);
    const send = (status: number, body: object) => void response.writeHead(status).end(JSON.stringify(body));
    const matching = objects.filter((object) => resourceOf(object) === resource);

    if (mock.mode === "frozen") return;
    if (verb === "CREATE") {
      const { spec } = Object(await json(request));
      mock.accessReviews.push(spec);
      return send(201, { status: { allowed: mock.mode === "working" && spec.user !== "mallory" } });
    }
    if (mock.mode === "forbidding") return send(403, { kind: "Status", message: `${resource} is forbidden` });
    if (verb === "LIST") {
      const start = Number(searchParams.get("continue"));
      const end = start + Number(searchParams.get("limit"));
      const metadata = { resourceVersion: `${events.length}`, continue: end < matching.length ? `${end}` : "" };
      return send(200, { metadata, items: matching.slice(start, end) });
    }
    if (verb === "GET") {
      const found = matching.find(({ metadata }) => metadata.name === name && metadata.namespace === namespace);
      return found ? send(200, found) : send(404, { kind: "Status", message: "not found", details: { name } });
    }
    response.flushHeaders();
    const missed = events.slice(Number(searchParams.get("resourceVersion")));
    for (const event of missed) if (event.resource === resource) response.write(event.line);
    watches.set(response, resource);
    const seconds = Number(searchParams.get("timeoutSeconds"));
    const timer = setTimeout(() => mock.mode === "frozen" || response.end(), seconds * 1000);
    response.on("close", () => watches.delete(response) && clearTimeout(timer));
  });

  const folder = makeFolder();
  const kubeconfig = join(folder.path, "kubeconfig");
  const config = {
    clusters: [{ name: "a", cluster: { server: `http://127.0.0.1:${await listenOnLoopback(server)}` } }],
    contexts: [{ name: "a", context: { cluster: "a", namespace: "own" } }],
    "current-context": "a",
  };
  writeFileSync(kubeconfig, JSON.stringify(config));

  function announce(type: string, object: Stored): void {
    const metadata = { ...object.metadata, resourceVersion: `${events.length + 1}` };
    const line = `${JSON.stringify({ type, object: { ...object, metadata } })}\n`;
    events.push({ resource: resourceOf(object), line });
    for (const [watch, resource] of watches) {
      if (resource === resourceOf(object) && mock.mode !== "frozen" && !watch.writableEnded) watch.write(line);
    }
  }

  return Object.assign(mock, {
    kubeconfig,
    /** Changes here reach no watch. */
    objects,
    add(object: Stored): void {
      objects.push(object);
      announce("ADDED", object);
    },
    remove(object: Stored): void {
      objects.splice(objects.indexOf(object), 1);
      announce("DELETED", object);
    },
    openWatches: () => [...watches.keys()],
    close(): void {
      server.close().closeAllConnections();
      folder.remove();
    },
  });
}
