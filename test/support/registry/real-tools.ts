// The real cosign, and crane with its registry on loopback. `.ci/run` installs both.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeFolder } from "../paths.ts";
import { freePort, run, start, until } from "../processes.ts";

/** For `describe.skipIf(toolsAreAbsent())`. */
export function toolsAreAbsent(): boolean {
  const missing = ["cosign", "crane"].filter((program) => spawnSync(program, ["version"]).error);
  if (missing.length > 0) console.warn(`Skipped: there is no ${missing.join(" or ")} on PATH.`);
  return missing.length > 0;
}

/** Without these flags, cosign contacts Sigstore's public services. */
const OFFLINE = ["--use-signing-config=false", "--tlog-upload=false"];

export type RealTools = Awaited<ReturnType<typeof startRealTools>>;

export async function startRealTools() {
  const folder = makeFolder();
  const host = `127.0.0.1:${await freePort()}`;
  // If a flag is ever missed, a request for a public service ends at this closed port.
  const env = { HOME: folder.path, COSIGN_PASSWORD: "", HTTPS_PROXY: `http://127.0.0.1:${await freePort()}` };
  const server = start("crane", ["registry", "serve", "--address", host], { env });
  await until("the registry", async () => (await fetch(`http://${host}/v2/`)).ok);

  async function must(program: string, ...args: string[]): Promise<string> {
    const { code, stdout, stderr } = await run(program, args, { env, cwd: folder.path });
    if (code !== 0) throw new Error(`${program} ${args.join(" ")}: ${stderr}`);
    return stdout.trim();
  }
  const crane = (...args: string[]) => must("crane", ...args);
  const cosign = (...args: string[]) => must("cosign", ...args);

  return {
    host,
    folder: folder.path,
    crane,
    cosign,
    /** Returns the public key. With `privatePem`, that key is imported. */
    async makeKey(name: string, privatePem?: string): Promise<string> {
      if (privatePem) writeFileSync(join(folder.path, `${name}.pem`), privatePem);
      const command = privatePem ? ["import-key-pair", "--key", `${name}.pem`] : ["generate-key-pair"];
      await cosign(...command, "--output-key-prefix", name);
      return readFileSync(join(folder.path, `${name}.pub`), "utf8");
    },
    /** Pushes NAME:v1, with a digest of its own. */
    async push(name: string) {
      const [repository, tagged] = [`${host}/${name}`, `${host}/${name}:v1`];
      writeFileSync(join(folder.path, "empty.tar"), Buffer.alloc(1024));
      await crane("append", "--oci-empty-base", "-f", "empty.tar", "-t", tagged);
      const [, digest = ""] = (await crane("mutate", tagged, "--label", `name=${name}`, "-t", tagged)).split("@");
      return { repository, tagged, digest, pinned: `${tagged}@${digest}` };
    },
    sign: (image: string, key: string, ...flags: string[]) =>
      cosign("sign", "--yes", "--key", `${key}.key`, ...OFFLINE, ...flags, image),
    attest: (image: string, key: string, ...flags: string[]) =>
      cosign("attest", "--yes", "--key", `${key}.key`, ...OFFLINE, ...flags, image),
    /** Stores the signatures of one image beside another, as someone who can push could do. */
    async copySignatures(from: { repository: string; digest: string }, to: typeof from, suffix = ""): Promise<void> {
      const tagOf = ({ repository, digest }: typeof from) => `${repository}:${digest.replace(":", "-")}${suffix}`;
      await crane("copy", tagOf(from), tagOf(to));
    },
    async stop(): Promise<void> {
      await server.stop();
      folder.remove();
    },
  };
}
