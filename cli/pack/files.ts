// The files beside pack.mjs that make a pack an ordinary OpenFaaS function.
import { YOUNG_HEAP_FLAG } from "#protocol";
import { EMPTY_STACK, withFunction } from "../scaffold/stack-entry.ts";

const DOCKERFILE = `FROM node:24-alpine
COPY pack.mjs /app/pack.mjs
ENV NODE_ENV=production NODE_OPTIONS=${YOUNG_HEAP_FLAG} HEALTH_LOCK_FILE=/tmp/.lock
# The user is a number, so that Kubernetes can check runAsNonRoot.
USER 12000:12000
EXPOSE 8080
CMD ["node", "/app/pack.mjs"]
`;

/** The content of each file by its name. faas-cli reads `handler` from its working directory, so it is run in the folder. */
export function packFiles(name: string, code: string, secrets: string[]): Record<string, string> {
  const entry = {
    lang: "dockerfile",
    handler: ".",
    image: `\${DOCKER_USER:-set-docker-user.invalid}/${name}:latest`,
    readonly_root_filesystem: true,
    labels: { "com.openfaas.scale.min": "2" },
    requests: { cpu: "50m", memory: "96Mi" },
    ...(secrets.length > 0 && { secrets }),
  };
  return {
    "pack.mjs": code,
    Dockerfile: DOCKERFILE,
    // Without this, faas-cli would try to download a template for `lang: dockerfile` before it builds.
    "template/dockerfile/template.yml": "language: dockerfile\n",
    "stack.yaml": withFunction(EMPTY_STACK, "stack.yaml", name, entry),
  };
}
