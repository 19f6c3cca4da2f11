import { InputError, parseInput } from "#protocol";
import { portSchema } from "#proxy";
import type { Ports } from "./defaults.ts";
import type { InstallFlags } from "./flags.ts";

/** A process that is not root can bind a lower port only if the Pod sets a sysctl. */
export const FIRST_UNPRIVILEGED_PORT = 1024;
const KUBELET_PORT = 10250;

const fixedPortSchema = portSchema.refine((port) => port > 0, "expected a port from 1 to 65535").optional();

export function portsOf(flags: InstallFlags, base: Ports, pod: { hostNetwork: boolean; isStandalone: boolean }): Ports {
  const ports = {
    https: parseInput(fixedPortSchema, flags.port, "--port") ?? base.https,
    metrics: parseInput(fixedPortSchema, flags.metricsPort, "--metrics-port") ?? base.metrics,
    pack: parseInput(fixedPortSchema, flags.packPort, "--pack-port") ?? base.pack,
  };
  const used = new Map([
    ["--port", ports.https],
    ["--metrics-port", ports.metrics],
  ]);
  if (pod.isStandalone) used.set("--pack-port", ports.pack);
  for (const [flag, port] of used) {
    const [other] = [...used].find(([name, value]) => name !== flag && value === port) ?? [];
    if (other) throw new InputError(`${flag}: found ${port}, expected a port that differs from ${other}`);
    if (pod.hostNetwork && (port < FIRST_UNPRIVILEGED_PORT || port === KUBELET_PORT)) {
      const expected = `a port from ${FIRST_UNPRIVILEGED_PORT} up, other than the kubelet's ${KUBELET_PORT}`;
      throw new InputError(`${flag}: found ${port}; with --host-network, expected ${expected}`);
    }
  }
  return ports;
}
