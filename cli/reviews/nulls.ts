// The API server decodes a built-in kind into Go types and encodes it again, so a webhook sees few of the nulls that a
// manifest has. A null field disappears. A null in a list or in a map becomes the zero value of its type.
import { BUILT_IN_KINDS, isJsonObject, type Json, type JsonObject, SUBRESOURCE_KINDS } from "#protocol";
import { kindOf } from "./resources.ts";

/**
 * The tables name a field by the end of its path: `field`, or `parent.field` where one name has several types. A path
 * starts with the kind. A cluster test compares the results with the API server's OpenAPI schema.
 */
function table(...rows: [value: Json, fields: string][]): Map<string, Json> {
  return new Map(rows.flatMap(([value, fields]) => fields.split(/\s+/).map((field) => [field, value])));
}

/** What a null value becomes in each map. */
const MAP_VALUES = table(
  [
    "",
    `allocatedResourceStatuses annotations attachmentMetadata ConfigMap.data deprecatedTopology labels matchLabels
     Pod.spec.nodeSelector template.spec.nodeSelector scheduling.nodeSelector options
     StorageClass.parameters VolumeAttributesClass.parameters stringData
     unverifiedUserAnnotations userAnnotations volumeAttributes Service.spec.selector
     ReplicationController.spec.selector`,
  ],
  [
    "0",
    `allocatedResources status.allocatable spec.capacity status.capacity consumedCapacity limits.default defaultRequest
     hard limits max maxLimitRequestRatio min spec.overhead podFixed requests used`,
  ],
  [{}, "attributes devices.capacity counters definitions nodeAllocatableResources patternProperties properties"],
  [null, "attestations binaryData Secret.data dependencies disruptedPods extra"],
);

/** What a null item becomes in each list. Every other list holds objects. */
const LIST_ITEMS = table(
  [
    "",
    `accessModes add endpoints.addresses admissionReviewVersions apiGroups apiVersions args audiences bindMountOptions
     bindingConditions bindingFailureConditions categories cidrs clusterIPs command compatibilityGroups
     conversionReviewVersions declaredFeatures disableResizePreemption drop except externalIPs failed finalizers groups
     hostnames hosts ipFamilies ips loadBalancerSourceRanges matchLabelKeys mismatchLabelKeys monitors mountOptions names
     nameservers namespaces nonResourceURLs operations podCIDRs policyTypes portals config.requests constraints.requests
     required resourceNames rules.resources resourceRules.resources excludeResourceRules.resources scopes searches
     shortNames skipNodeOperations storedVersions strings succeeded targetWWNs topologyKeys usages validationActions values
     verbs volumeLifecycleModes volumesInUse wwids x-kubernetes-list-map-keys
     nodeAllocatableResourceClaimStatuses.containers attributes.versions attestations extra`,
  ],
  [0, "ints supplementalGroups exitCodes.values onExitCodes.values"],
  ["0", "validValues"],
  [false, "bools"],
);

/** Fields that the API server sends as null when they are not set. */
const NULL_FIELDS = table([
  null,
  `ClusterRole.rules Role.rules EndpointSlice.endpoints EndpointSlice.ports projected.sources LimitRange.spec.limits
   ControllerRevision.data opaque.parameters dataSource.apiGroup dataSourceRef.apiGroup resource.apiGroup pathType
   azureFile.secretNamespace evictionResponders.priority mapping.quantity requestPolicy.default spec.request
   stubPKCS10Request lastTransitionTime lastUpdateTime lastProbeTime lastHeartbeatTime lastObservedTime eventTime
   firstTimestamp lastTimestamp deprecatedFirstTimestamp deprecatedLastTimestamp startedAt finishedAt attachError.time
   detachError.time`,
]);

/** Fields that may hold any JSON, which the API server does not decode. */
const RAW_JSON = table([null, "ControllerRevision.data devices.data opaque.parameters fieldsV1 default enum example"]);

/** Gives the object with its nulls as a webhook would get them. An object of a custom kind keeps them all. */
export function withNullsDecoded(object: JsonObject): JsonObject {
  const { group, kind } = kindOf(object);
  const isBuiltIn = [...BUILT_IN_KINDS, ...SUBRESOURCE_KINDS].some(
    (known) => known.kind === kind && known.group === group,
  );
  return isBuiltIn ? decodeFields(object, [kind]) : object;
}

/** `path` holds the kind and then the names of fields. It leaves out list indexes and the keys of maps. */
function decodeFields(object: JsonObject, path: string[]): JsonObject {
  const kept = Object.entries(object).filter(
    ([name, value]) => value !== null || lookUp(NULL_FIELDS, [...path, name]) !== undefined,
  );
  return Object.fromEntries(kept.map(([name, value]) => [name, decodeField(value, [...path, name])]));
}

function decodeField(value: Json, path: string[]): Json {
  if (typeof value !== "object" || value === null) return value;
  const zero = lookUp(MAP_VALUES, path);
  if (zero !== undefined && isJsonObject(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, decodeValue(member ?? zero, path)]));
  }
  return lookUp(RAW_JSON, path) === undefined ? decodeValue(value, path) : value;
}

function decodeValue(value: Json, path: string[]): Json {
  if (Array.isArray(value)) return value.map((item) => decodeValue(item ?? lookUp(LIST_ITEMS, path) ?? {}, path));
  return isJsonObject(value) ? decodeFields(value, path) : value;
}

function lookUp(fields: Map<string, Json>, path: string[]): Json | undefined {
  const name = [3, 2, 1].map((length) => path.slice(-length).join(".")).find((ending) => fields.has(ending));
  return name === undefined ? undefined : fields.get(name);
}
