import type { LabelSelector, Operation, PolicyDescription } from "#protocol";
import type { CallFailure } from "../call/failure.ts";
import type { KindPattern } from "./kinds.ts";

export const FAILURE_POLICIES = ["Fail", "Ignore"] as const;
export type FailurePolicy = (typeof FAILURE_POLICIES)[number];

export const MODES = ["enforce", "warn", "shadow"] as const;
export type Mode = (typeof MODES)[number];

/** A function, and where it answers. */
export interface Callee {
  /** As the user wrote it: `name` or `name.namespace`. */
  function: string;
  /** For a policy in a pack, this is a path of the pack, where the policy answers like a function of its own. */
  url: string;
  /** `member` is the function's name inside the pack, which has no namespace. */
  pack?: { name: string; url: string; member: string };
}

/** Which kinds and operations a route is for. Where one is undefined, whatever arrives matches. */
export interface Scope {
  kinds: KindPattern[] | undefined;
  operations: readonly Operation[] | undefined;
  subresources: readonly string[];
  /** False where the kinds come from DEFAULT_KINDS. */
  namesKinds: boolean;
  /** False where the operations come from DEFAULT_OPERATIONS. */
  namesOperations: boolean;
}

/** Every list that is given must match. */
export interface Exemption {
  namespaces?: string[];
  names?: string[];
  users?: string[];
  groups?: string[];
  /** With any of these three, the function is still called, and only a part of the object is excused. */
  images?: string[];
  containers?: string[];
  checks?: string[];
  /** In milliseconds since the epoch. */
  until?: number;
  reason?: string;
}

export interface Route extends Callee, Scope {
  /** The variable, or the file and line, that made it. */
  source: string;
  /** What more specific variables have claimed. */
  except: Scope[];
  namespaces?: string[];
  excludeNamespaces?: string[];
  namespaceSelector?: LabelSelector;
  objectSelector?: LabelSelector;
  exemptions: Exemption[];
  /** Ready for the header that carries them. */
  params?: string;
  mode: Mode;
  /** Always `Ignore` unless the mode is `enforce`. */
  failurePolicy: FailurePolicy;
  timeoutSeconds?: number;
  /** The path of the pod template in the custom kinds that the route names. */
  podTemplate?: string;
  /** What the function says it covers, or why it could not be asked. It is unset if the function says nothing. */
  policies?: PolicyDescription[] | CallFailure;
  /** Set on a copy of the route, for one request that it cannot be asked about. */
  failure?: CallFailure;
}

export interface ConversionRoute extends Callee {
  source: string;
  /** In lower case, and of any group. */
  kind: string;
}
