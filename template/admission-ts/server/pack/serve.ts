// Serves a pack. The proxy asks several of its functions in one call, and each also answers alone under `/NAME`.

import type { IncomingMessage } from "node:http";
import { DESCRIPTION_PATH } from "../../protocol/description.ts";
import { PARAMS_HEADER, PHASE_HEADER, PHASES } from "../../protocol/headers.ts";
import { keepHeapSmall } from "../../protocol/heap.ts";
import { MAX_REVIEW_BYTES } from "../../protocol/limits.ts";
import { PACK_HEADER } from "../../protocol/pack.ts";
import { callHandler, headerOf, maxBytesFor, notAPost, type SendReply } from "../calls.ts";
import { infoOf } from "../function.ts";
import { PROBE_PATHS, pathOf, serveApp } from "../http.ts";
import { httpErrorOf } from "../http-error.ts";
import type { Invocation } from "../invocation.ts";
import { writeLog } from "../log.ts";
import { Member, type MemberDefinition } from "./member.ts";
import { answerPackCall, missingMember } from "./run.ts";

/** A call to a pack holds a request, and the params of each of its routes. */
const MAX_PACK_CALL_BYTES = 2 * MAX_REVIEW_BYTES;

export function servePack(definitions: MemberDefinition[]): Promise<void> {
  keepHeapSmall();
  // One function's mistake, such as a throw in a timer, must not stop the others.
  process.removeAllListeners("uncaughtException").on("uncaughtException", (thrown) => {
    const { message, frames } = httpErrorOf(thrown);
    writeLog("error", `outside any call, ${message}`, { frames });
  });

  return serveApp((config, log) => {
    const members = new Map(definitions.map((definition) => [definition.name, new Member(definition, config, log)]));
    const functions = [...members.keys()];
    const handleCall = callHandler(config, log);

    async function routeToMember(member: Member, rest: string, request: IncomingMessage, reply: SendReply) {
      if (request.method !== "POST" && rest === DESCRIPTION_PATH) return reply(200, await member.describe());
      const loaded = await member.start();
      if (request.method === "POST") {
        const answer = (invocation: Invocation) => member.use(() => loaded.answer(invocation));
        handleCall(request, reply, { name: member.name, maxBytes: maxBytesFor(loaded.phases), answer });
      } else if (rest === "/_/info") reply(200, infoOf(loaded));
      else if (PROBE_PATHS.includes(rest)) {
        // A new proxy sends each route's headers here before it becomes ready.
        const phase = headerOf(request, PHASE_HEADER);
        if (phase) await member.use(async () => loaded.checkRoute(phase, headerOf(request, PARAMS_HEADER) ?? ""));
        reply(200, { message: "ok" });
      } else reply(405, notAPost(request));
    }

    function route(request: IncomingMessage, reply: SendReply): void {
      const phase = PHASES.find((name) => name === headerOf(request, PACK_HEADER));
      if (phase && request.method === "POST") {
        const answer = (invocation: Invocation) => answerPackCall(members, phase, invocation);
        handleCall(request, reply, { maxBytes: MAX_PACK_CALL_BYTES, answer });
        return;
      }
      const [, name = "", rest = ""] = /^\/([^/?]*)(.*)$/s.exec(request.url ?? "") ?? [];
      const member = members.get(name);
      if (member) {
        routeToMember(member, rest, request, reply).catch((thrown) => {
          const { status, message, frames } = httpErrorOf(thrown);
          member.log("error", message, { status, frames });
          reply(status, { message });
        });
      } else if (pathOf(request) === "/_/info") reply(200, { functions });
      else if (name !== "" && name !== "_") reply(404, missingMember(name));
      else reply(500, { message: "this is a pack: name it in FUNCTION_PACK, and its functions in FUNCTION_NAME" });
    }

    return { route, summary: { functions } };
  });
}
