// The cluster tests' global set-up: builds the control plane that ../binaries/go.mod pins, once for each version.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { CACHE, ROOT } from "../../support/paths.ts";

const PROGRAMS = ["etcd", "kube-apiserver", "kube-controller-manager", "kubectl"] as const;
export type Program = (typeof PROGRAMS)[number];

const MODULE = join(ROOT, "test/cluster/binaries");
const VERSION = /^\s*k8s\.io\/kubernetes (v\S+)/m.exec(readFileSync(join(MODULE, "go.mod"), "utf8"))?.[1];
const BINARIES = join(CACHE, `kubernetes-${VERSION}`);

/** KUBEBUILDER_ASSETS comes first. It seldom has a controller manager, which then comes from the cache. */
export function binaryPath(program: Program): string {
  const assets = process.env.KUBEBUILDER_ASSETS;
  if (!assets) return join(BINARIES, program);
  const path = join(assets, program);
  if (existsSync(path)) return path;
  if (program === "kube-controller-manager") return join(BINARIES, program);
  throw new Error(`KUBEBUILDER_ASSETS names ${assets}, which has no ${program}`);
}

export default function buildBinaries(): void {
  const missing = PROGRAMS.filter((program) => !existsSync(binaryPath(program)));
  if (missing.length === 0) return;
  if (spawnSync("go", ["version"]).error) {
    throw new Error(
      `The cluster tests need Go to build ${missing.join(", ")}, and there is no "go" on PATH. ` +
        "Install Go, or set KUBEBUILDER_ASSETS to a folder that holds those programs.",
    );
  }
  console.log(`Building ${missing.join(", ")} into ${BINARIES}. This happens once, and may take a quarter of an hour.`);
  mkdirSync(BINARIES, { recursive: true });
  for (const program of missing) build(program);
}

/** A program gets its name only once it is whole, so an interrupted build leaves nothing that looks finished. */
function build(program: Program): void {
  const scratch = mkdtempSync(join(BINARIES, "building-"));
  const output = join(scratch, program);
  const source = program === "etcd" ? "go.etcd.io/etcd/server/v3" : `k8s.io/kubernetes/cmd/${program}`;
  const versionFlag = `-X k8s.io/component-base/version.gitVersion=${VERSION}`;
  try {
    const { status, signal } = spawnSync("go", ["build", "-ldflags", versionFlag, "-o", output, source], {
      cwd: MODULE,
      env: { ...process.env, CGO_ENABLED: "0" },
      stdio: "inherit",
    });
    if (status !== 0) throw new Error(`"go build" of ${program} ended with ${signal ?? `exit code ${status}`}`);
    renameSync(output, join(BINARIES, program));
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
