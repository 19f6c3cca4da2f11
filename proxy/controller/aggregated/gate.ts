// The proxy as an extension API server: discovery, and one create-only resource for each of its endpoints.
import * as z from "zod";
import type { ClusterClient } from "#kube";
import { describeValue, messageOf, PHASES } from "#protocol";
import { StatusError } from "../../listen/status-error.ts";
import type { Gate } from "../../listen/webhook-server.ts";
import { AGGREGATED_GROUP, AGGREGATED_RESOURCES, AGGREGATED_ROOT, AGGREGATED_VERSION } from "../names.ts";
import type { FrontProxy, User } from "./front-proxy.ts";

const ACCESS_REVIEWS = "/apis/authorization.k8s.io/v1/subjectaccessreviews";
const REMEMBERED_MS = 10_000;
const MAX_REMEMBERED = 1000;

const accessReviewSchema = z.object({ status: z.object({ allowed: z.boolean() }) });

const version = { groupVersion: `${AGGREGATED_GROUP}/${AGGREGATED_VERSION}`, version: AGGREGATED_VERSION };
const resources = Object.values(AGGREGATED_RESOURCES).map((name) => ({
  name,
  singularName: name.slice(0, -1),
  namespaced: false,
  group: "admission.k8s.io",
  version: "v1",
  kind: "AdmissionReview",
  verbs: ["create"],
}));
const DISCOVERY = new Map<string, object>([
  [
    `/apis/${AGGREGATED_GROUP}`,
    { kind: "APIGroup", name: AGGREGATED_GROUP, versions: [version], preferredVersion: version },
  ],
  [AGGREGATED_ROOT, { kind: "APIResourceList", groupVersion: version.groupVersion, resources }],
]);

export function aggregatedGate(frontProxy: FrontProxy, client: ClusterClient): Gate {
  const mayCreate = accessChecker(client);
  return async (request, path) => {
    const endpoint = [...PHASES, "status" as const].find(
      (each) => path === `${AGGREGATED_ROOT}/${AGGREGATED_RESOURCES[each]}`,
    );
    const document = DISCOVERY.get(path);
    if (endpoint === undefined && document === undefined) {
      return new StatusError(
        404,
        `found the path ${describeValue(path)}; in aggregated mode expected ${AGGREGATED_ROOT}`,
      );
    }
    const user = frontProxy.userOf(request);
    if (user === undefined) return new StatusError(401, "only the API server's front proxy may call, and name a user");
    const method = endpoint ? "POST" : "GET";
    if (request.method !== method)
      return new StatusError(405, `found the method ${request.method}, expected ${method}`);
    // Kubernetes lets every authenticated user read discovery.
    if (endpoint === undefined) return [Buffer.from(JSON.stringify({ apiVersion: "v1", ...document }))];

    const resource = AGGREGATED_RESOURCES[endpoint];
    try {
      if (await mayCreate(user, resource)) return endpoint;
      return new StatusError(
        403,
        `the user ${describeValue(user.user)} may not create ${resource}.${AGGREGATED_GROUP}`,
      );
    } catch (error) {
      return new StatusError(503, `cannot check the caller's permissions: ${messageOf(error)}`);
    }
  };
}

function accessChecker(client: ClusterClient) {
  const remembered = new Map<string, { allowed: boolean; at: number }>();
  return async (user: User, resource: string): Promise<boolean> => {
    // The API server calls webhooks as a member of this group, so admission itself never waits for a look-up.
    if (user.groups.includes("system:masters")) return true;
    const resourceAttributes = { verb: "create", group: AGGREGATED_GROUP, version: AGGREGATED_VERSION, resource };
    const spec = { ...user, resourceAttributes };
    const key = JSON.stringify(spec);
    const known = remembered.get(key);
    if (known && performance.now() - known.at < REMEMBERED_MS) return known.allowed;

    const { allowed } = (await client.create(ACCESS_REVIEWS, { spec }, accessReviewSchema)).status;
    if (remembered.size >= MAX_REMEMBERED) remembered.clear();
    remembered.set(key, { allowed, at: performance.now() });
    return allowed;
  };
}
