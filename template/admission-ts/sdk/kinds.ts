// The built-in kinds that a policy can name, each with its type.
import type * as k8s from "@kubernetes/client-node";
import type * as z from "zod";
import { InputError } from "../protocol/errors.ts";
import type { JsonObject } from "../protocol/json.ts";
import { BUILT_IN_KINDS, type KindInfo } from "../protocol/kinds.ts";
import { SUBRESOURCE_KINDS } from "../protocol/subresources.ts";
import { describeValue } from "../protocol/text.ts";
import type { AnyObject, Wire } from "./wire.ts";

type Streams = { container?: string; stdin?: boolean; stdout?: boolean; stderr?: boolean; tty?: boolean };

interface Models {
  APIService: k8s.V1APIService;
  Binding: k8s.V1Binding;
  CertificateSigningRequest: k8s.V1CertificateSigningRequest;
  ClusterRole: k8s.V1ClusterRole;
  ClusterRoleBinding: k8s.V1ClusterRoleBinding;
  ConfigMap: k8s.V1ConfigMap;
  ControllerRevision: k8s.V1ControllerRevision;
  CronJob: k8s.V1CronJob;
  CSIDriver: k8s.V1CSIDriver;
  CSINode: k8s.V1CSINode;
  CSIStorageCapacity: k8s.V1CSIStorageCapacity;
  CustomResourceDefinition: k8s.V1CustomResourceDefinition;
  DaemonSet: k8s.V1DaemonSet;
  Deployment: k8s.V1Deployment;
  DeviceClass: k8s.V1DeviceClass;
  Endpoints: k8s.V1Endpoints;
  EndpointSlice: k8s.V1EndpointSlice;
  Event: k8s.CoreV1Event;
  Eviction: k8s.V1Eviction;
  FlowSchema: k8s.V1FlowSchema;
  HorizontalPodAutoscaler: k8s.V2HorizontalPodAutoscaler | k8s.V1HorizontalPodAutoscaler;
  Ingress: k8s.V1Ingress;
  IngressClass: k8s.V1IngressClass;
  IPAddress: k8s.V1IPAddress;
  Job: k8s.V1Job;
  Lease: k8s.V1Lease;
  LimitRange: k8s.V1LimitRange;
  Namespace: k8s.V1Namespace;
  NetworkPolicy: k8s.V1NetworkPolicy;
  Node: k8s.V1Node;
  PersistentVolume: k8s.V1PersistentVolume;
  PersistentVolumeClaim: k8s.V1PersistentVolumeClaim;
  Pod: k8s.V1Pod;
  PodAttachOptions: Streams;
  PodDisruptionBudget: k8s.V1PodDisruptionBudget;
  PodExecOptions: Streams & { command: string[] };
  PodPortForwardOptions: { ports?: number[] };
  PodTemplate: k8s.V1PodTemplate;
  PriorityClass: k8s.V1PriorityClass;
  PriorityLevelConfiguration: k8s.V1PriorityLevelConfiguration;
  ReplicaSet: k8s.V1ReplicaSet;
  ReplicationController: k8s.V1ReplicationController;
  ResourceClaim: k8s.ResourceV1ResourceClaim;
  ResourceClaimTemplate: k8s.V1ResourceClaimTemplate;
  ResourceQuota: k8s.V1ResourceQuota;
  ResourceSlice: k8s.V1ResourceSlice;
  Role: k8s.V1Role;
  RoleBinding: k8s.V1RoleBinding;
  RuntimeClass: k8s.V1RuntimeClass;
  Scale: k8s.V1Scale;
  Secret: k8s.V1Secret;
  Service: k8s.V1Service;
  ServiceAccount: k8s.V1ServiceAccount;
  ServiceCIDR: k8s.V1ServiceCIDR;
  StatefulSet: k8s.V1StatefulSet;
  StorageClass: k8s.V1StorageClass;
  TokenRequest: k8s.AuthenticationV1TokenRequest;
  VolumeAttachment: k8s.V1VolumeAttachment;
  VolumeAttributesClass: k8s.V1VolumeAttributesClass;
}

export type KindName = keyof Models;

/** What types and look-ups need of a custom kind. */
export interface DefinedKind<Fields = unknown> {
  /** The hub version's. */
  readonly schema: z.ZodType<Fields>;
  /** Where the API server has the hub version. */
  readonly served: KindInfo & { version: string };
  /** Returns a stored object in the hub version, with its defaults. */
  decode(object: JsonObject): JsonObject;
}

/**
 * The type of a built-in kind, or of a custom kind's hub version.
 *
 * @example
 * const isPublic = (service: ObjectOf<"Service">) => service.spec?.type === "LoadBalancer";
 * const isUrgent = (list: ObjectOf<typeof TodoList>) => list.spec.priority === "high";
 */
export type ObjectOf<Kind extends KindName | DefinedKind> = AnyObject &
  (Kind extends KindName ? Wire<Models[Kind]> : Kind extends DefinedKind<infer Fields> ? Fields : never);

/** The bundler does not check types, so the name is checked here. A policy for a misspelt kind would allow everything. */
export function groupOf(name: unknown): string {
  const known = [...BUILT_IN_KINDS, ...SUBRESOURCE_KINDS].find(({ kind }) => kind === name);
  if (known) return known.group;
  throw new InputError(
    `kind: found ${describeValue(name)}, expected a built-in kind such as "ConfigMap", or what defineKind() returns`,
  );
}
