// Serves one function.

import { DESCRIPTION_PATH } from "../protocol/description.ts";
import { callHandler, maxBytesFor, notAPost } from "./calls.ts";
import { describeFunction, infoOf, loadFunction, policiesIn } from "./function.ts";
import { pathOf, serveApp } from "./http.ts";

export function serve(exported: unknown, digest?: string): Promise<void> {
  return serveApp(async (config, log) => {
    const policies = policiesIn(exported);
    const loaded = await loadFunction(policies, process.env, log);
    const handleCall = callHandler(config, log);
    const callee = { maxBytes: maxBytesFor(loaded.phases), answer: loaded.answer };
    return {
      summary: { phases: loaded.phases },
      route(request, reply) {
        if (request.method === "POST") handleCall(request, reply, callee);
        else if (request.url === DESCRIPTION_PATH) reply(200, { ...describeFunction(policies), digest });
        else if (pathOf(request) === "/_/info") reply(200, infoOf(loaded));
        else reply(405, notAPost(request));
      },
    };
  });
}
