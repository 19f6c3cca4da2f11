// The real kubectl and the command get the same kubeconfig. A server of ours notes who each of them says that it is.
import { chmodSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { TLSSocket } from "node:tls";
import { afterAll, expect, test } from "vitest";
import { stringify } from "yaml";
import { createAuthority, issueClientCertificate, issueServerCertificate } from "../../proxy/controller/x509.ts";
import { writeFiles } from "../cli/command.ts";
import { COMMAND, makeFolder } from "../support/paths.ts";
import { freePort, run, start, until } from "../support/processes.ts";
import { listenOnLoopback, startTunnels } from "../support/tunnels.ts";
import { binaryPath } from "./support/build-binaries.ts";

const folder = makeFolder();
const at = (name: string) => join(folder.path, name);
const base64 = (text: string) => Buffer.from(text).toString("base64");
const authority = await createAuthority("cluster");
const pair = await issueServerCertificate(authority, ["127.0.0.1", "api.test"]);
const client = await issueClientCertificate(authority, "carol");

let seen: Record<string, unknown> = {};
const server = createServer({ ...pair, requestCert: true, rejectUnauthorized: false }, (request, response) => {
  const { socket, headersDistinct, url = "" } = request;
  const headers = Object.entries(headersDistinct).filter(([name]) => /^(authorization|impersonate-)/.test(name));
  const certificate = socket instanceof TLSSocket && socket.getPeerCertificate().subject?.CN;
  Object.assign(seen, Object.fromEntries(headers), { prefix: url.split(/\/(?:api|version)/)[0], certificate });
  response.writeHead(403).end();
});
const port = await listenOnLoopback(server);
const tunnels = await startTunnels(port, (tunnel) => Object.assign(seen, { tunnel }));

const PLUGIN = `#!/bin/sh
printf %s "$KUBERNETES_EXEC_INFO" > "${at("exec-info")}"
if [ "$1" = ask ]; then echo "Password:" >&2; read -r WORD; fi
STATUS=\${STATUS:-'{"token":"'$WORD'"}'}
printf '{"apiVersion":"client.authentication.k8s.io/v1","kind":"ExecCredential","status":%s}' "$STATUS"`;
const files = { "ca.crt": authority.cert, "tls.crt": client.cert, "tls.key": client.key, token: "from-file\n" };
writeFiles(at("kube"), { ...files, "bin/login": PLUGIN, empty: "" });
chmodSync(at("kube/bin/login"), 0o755);

afterAll(() => {
  server.close();
  tunnels.close();
  folder.remove();
});

interface Setup {
  cluster?: object;
  user?: object;
  env?: Record<string, string>;
  flags?: string[];
  /** Changes the file's text. */
  save?: (text: string) => string | Buffer;
  /** Runs the program in a terminal, and types this. */
  typed?: string;
}

function writeKubeconfig({ cluster, user = { token: "plain" }, save = (text) => text }: Setup): void {
  const usual = { server: `https://127.0.0.1:${port}`, "certificate-authority": "ca.crt" };
  const config = {
    apiVersion: "v1",
    kind: "Config",
    "current-context": "main",
    clusters: [{ name: "main", cluster: { ...usual, ...cluster } }, { name: "broken" }],
    users: [
      { name: "main", user },
      { name: "other", user: { token: "other" } },
      { name: "broken", user: { "client-certificate": "missing", exec: {} } },
    ],
    contexts: [
      { name: "main", context: { cluster: "main", user: "main" } },
      { name: "other", context: { cluster: "main", user: "other" } },
      { name: "broken", context: { user: "broken" } },
    ],
  };
  writeFileSync(at("kube/config"), save(JSON.stringify(config, null, 2)));
}

async function observe(command: string[], { env, flags = [], typed }: Setup) {
  seen = {};
  rmSync(at("exec-info"), { force: true });
  const words = [...command, ...flags];
  const [program = "", ...args] = typed ? ["script", "-qec", words.join(" "), "/dev/null"] : words;
  const variables = { HOME: folder.path, KUBECONFIG: at("kube/config"), KUBERC: "off", ...env };
  const { stderr } = await run(program, args, { cwd: folder.path, env: variables, input: typed });
  if (existsSync(at("exec-info"))) seen.execInfo = JSON.parse(readFileSync(at("exec-info"), "utf8"));
  return { seen, stderr };
}

async function both(setup: Setup) {
  writeKubeconfig(setup);
  const kubectl = await observe([binaryPath("kubectl"), "version"], setup);
  const ours = await observe([process.execPath, COMMAND, "doctor"], setup);
  expect(ours.seen, ours.stderr + kubectl.stderr).toEqual(kubectl.seen);
  return ours;
}

const exec = (fields: object = {}) => ({
  exec: {
    apiVersion: "client.authentication.k8s.io/v1",
    command: "./bin/login",
    interactiveMode: "IfAvailable",
    env: [{ name: "WORD", value: "from-plugin" }],
    ...fields,
  },
});
const as = (token: string) => ({ authorization: [`Bearer ${token}`] });
const jwt = `e30.${Buffer.from('{"exp":9999999999}').toString("base64url")}.c2ln`;
const oidc = { "id-token": jwt, "idp-issuer-url": "https://127.0.0.1:1", "client-id": "kubectl" };
const pluginCertificate = JSON.stringify({ clientCertificateData: client.cert, clientKeyData: client.key });
// Only the proxies are ever given this name, and they connect to our server.
const named = { server: "https://api.test:6443" };
const tunnelled = { tunnel: expect.stringContaining("CONNECT api.test:6443") };

test.each<[string, Setup, object]>([
  ["a token, beside a broken context", {}, as("plain")],
  ["--context", { flags: ["--context", "other"] }, as("other")],
  ["--kubeconfig", { flags: ["--kubeconfig", "kube/config"], env: { KUBECONFIG: "missing" } }, as("plain")],
  ["empty and missing files", { env: { KUBECONFIG: "kube/empty::missing:kube/config:kube/config" } }, as("plain")],
  ["UTF-16", { save: (text) => Buffer.from(`\ufeff${text}`, "utf16le") }, as("plain")],
  ["CR line ends", { save: (text) => stringify(JSON.parse(text)).replaceAll("\n", "\r") }, as("plain")],
  ["tokenFile", { user: { tokenFile: "token" } }, as("from-file")],
  ["tokenFile and token", { user: { tokenFile: "token", token: "plain" } }, as("from-file")],
  ["a password", { user: { username: "a", password: "b" } }, { authorization: [`Basic ${base64("a:b")}`] }],
  [
    "certificate files",
    { user: { "client-certificate": "tls.crt", "client-key": "tls.key" } },
    { certificate: "carol" },
  ],
  [
    "certificate data",
    {
      cluster: { "certificate-authority": undefined, "certificate-authority-data": base64(authority.cert) },
      user: { "client-certificate-data": base64(client.cert), "client-key-data": base64(client.key) },
    },
    { certificate: "carol" },
  ],
  [
    "impersonation",
    { user: { token: "t", as: "zoë", "as-uid": "7", "as-groups": ["a", "b"], "as-user-extra": { "x.io/y": ["1"] } } },
    { "impersonate-group": ["a", "b"], "impersonate-extra-x.io%2fy": ["1"] },
  ],
  ["oidc", { user: { "auth-provider": { name: "oidc", config: oidc } } }, as(jwt)],
  ["exec with a relative path", { user: exec() }, { ...as("from-plugin"), execInfo: { spec: { interactive: false } } }],
  [
    "exec that is told of the cluster",
    {
      cluster: { extensions: [{ name: "client.authentication.k8s.io/exec", extension: { audience: "a" } }] },
      user: exec({ provideClusterInfo: true }),
    },
    { execInfo: { spec: { cluster: { config: { audience: "a" } } } } },
  ],
  [
    "exec that gives a certificate",
    { user: exec({ env: [{ name: "STATUS", value: pluginCertificate }] }) },
    { certificate: "carol" },
  ],
  ["exec beside a token", { user: { ...exec(), token: "plain" } }, as("plain")],
  ["a server with a path", { cluster: { server: `https://127.0.0.1:${port}/k8s/c-1/` } }, { prefix: "/k8s/c-1" }],
  ["tls-server-name", { cluster: { "tls-server-name": "api.test" } }, as("plain")],
  ["no check", { cluster: { "certificate-authority": undefined, "insecure-skip-tls-verify": true } }, as("plain")],
  [
    "SSL_CERT_FILE",
    { cluster: { "certificate-authority": undefined }, env: { SSL_CERT_FILE: at("kube/ca.crt") } },
    as("plain"),
  ],
  ["HTTPS_PROXY", { cluster: named, env: { HTTPS_PROXY: `http://me:p%40ss@${tunnels.http}` } }, tunnelled],
  [
    "https_proxy with no scheme",
    { cluster: named, env: { https_proxy: tunnels.http, NO_PROXY: "pi.test" } },
    tunnelled,
  ],
  ["loopback is never proxied", { env: { HTTPS_PROXY: tunnels.http } }, as("plain")],
  ["proxy-url", { cluster: { ...named, "proxy-url": `http://${tunnels.http}` }, env: { NO_PROXY: "*" } }, tunnelled],
  [
    "a SOCKS proxy",
    { cluster: { ...named, "proxy-url": `socks5://me:pass@${tunnels.socks}` } },
    { ...as("plain"), tunnel: expect.stringContaining("SOCKS") },
  ],
])("connects as kubectl does: %s", async (_name, setup, expected) => {
  expect((await both(setup)).seen).toMatchObject(expected);
});

test.runIf(process.platform === "linux")("an exec plugin can prompt", async () => {
  const { seen } = await both({ user: exec({ args: ["ask"] }), typed: "typed\n" });
  expect(seen).toMatchObject({ ...as("typed"), execInfo: { spec: { interactive: true } } });
});

test("connects through kubectl proxy", async () => {
  writeKubeconfig({});
  const local = await freePort();
  const env = { KUBECONFIG: at("kube/config"), HOME: folder.path };
  const proxy = start(binaryPath("kubectl"), ["proxy", `--port=${local}`], { env });
  try {
    await until("kubectl proxy", () => proxy.stdout().includes("Starting to serve"));
    const cluster = { server: `http://127.0.0.1:${local}`, "certificate-authority": undefined };
    expect((await both({ cluster, user: { token: "never sent" } })).seen).toMatchObject(as("plain"));
  } finally {
    await proxy.stop();
  }
});

test.each<[Setup, string]>([
  [{ cluster: { "tls-server-name": "other.test" } }, "other.test"],
  [{ cluster: { "certificate-authority": undefined } }, "cannot reach the API server: unable to"],
  [{ cluster: { "insecure-skip-tls-verify": true } }, "found certificate-authority and insecure-skip-tls-verify"],
  [{ cluster: { "proxy-url": "ftp://me:secret@127.0.0.1:1" } }, 'cluster "main": proxy-url: expected a URL'],
  [{ cluster: { "proxy-url": "socks5://me:secret@127.0.0.1:1" } }, "the proxy 127.0.0.1:1: connect ECONNREFUSED"],
  [{ user: { tokenFile: "missing" } }, 'user "main": tokenFile: ENOENT'],
  [{ user: { token: ["secret"] } }, 'user "main": token: expected string'],
  [{ user: { "auth-provider": { name: "gcp" } } }, 'auth-provider: found "gcp"'],
  [{ user: exec({ command: "absent-plugin", installHint: "Install it first." }) }, "Install it first."],
  [{ user: exec({ interactiveMode: "Always" }) }, "standard input is not a terminal"],
  [{ flags: ["--context", "broken"] }, 'found the context "broken"'],
  [{ save: () => "users:\n- token: secret: x" }, "line 2 is not valid YAML"],
])("where kubectl does not connect, the command says why: %j", async (setup, message) => {
  const { seen, stderr } = await both(setup);
  expect(seen).toEqual({});
  expect(stderr).toContain(message);
  expect(stderr).not.toContain("secret");
});
