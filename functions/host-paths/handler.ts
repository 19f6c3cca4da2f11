import { posix } from "node:path";
import { validatePods, violation } from "faas-admit";
import * as z from "zod";

/** Whoever can open one of these controls the node, even through a read-only mount. */
const RUNTIME_SOCKETS = [
  "containerd/containerd.sock",
  "crio/crio.sock",
  "docker.sock",
  "cri-dockerd.sock",
  "dockershim.sock",
  "k3s/containerd/containerd.sock",
  "k0s/containerd.sock",
  "podman/podman.sock",
].flatMap((socket) => [`/run/${socket}`, `/var/run/${socket}`]);

const clean = (path: string) => posix.normalize(path).replace(/(?<=.)\/$/, "");
const isWithin = (path: string, prefix: string) => path === prefix || path.startsWith(prefix.replace(/\/?$/, "/"));

const prefixes = z.array(z.string().startsWith("/", "expected an absolute path").transform(clean)).default([]);

const settings = z.object({
  readOnly: prefixes.describe("Paths that may be mounted read-only, with all that is below them"),
  writable: prefixes.describe("Paths that may also be mounted writable"),
});

const options = {
  summary: "Denies a hostPath volume outside the listed paths, or one that is mounted writable where it may not be.",
  checks: ["path", "runtimeSocket", "readOnly"],
  settings,
};

export default validatePods(options, ({ containers, spec, pathTo, settings: { readOnly, writable } }) =>
  (spec.volumes ?? []).flatMap(({ name, hostPath }, index) => {
    if (!hostPath) return [];
    const path = clean(hostPath.path ?? "");
    const listed = [...readOnly, ...writable];
    const volume = { field: pathTo(`spec.volumes[${index}].hostPath.path`), found: hostPath.path };
    const violations = [];

    if (!listed.some((prefix) => isWithin(path, prefix))) {
      const fix = listed.length > 0 ? `use a path in ${listed.join(" or ")}` : "use no hostPath volume";
      violations.push(violation({ ...volume, fix, check: "path" }));
    } else if (!writable.some((prefix) => isWithin(path, prefix))) {
      for (const container of containers) {
        for (const [at, mount] of (container.volumeMounts ?? []).entries()) {
          if (mount.name !== name || mount.readOnly) continue;
          const place = { container, field: `volumeMounts[${at}].readOnly`, found: mount.readOnly };
          violations.push(violation({ ...place, fix: "set it to true for this hostPath", check: "readOnly" }));
        }
      }
    }

    const sockets = RUNTIME_SOCKETS.filter((socket) => isWithin(socket, path));
    if (sockets.length > 0 && !sockets.some((socket) => listed.includes(socket))) {
      const fix = `use a path that does not expose the container runtime's socket, such as ${sockets[0]}`;
      violations.push(violation({ ...volume, fix, check: "runtimeSocket" }));
    }
    return violations;
  }),
);
