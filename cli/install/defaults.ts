import { NAME } from "#controller";
import manifest from "../../package.json" with { type: "json" };

/** The name that build/image.sh gives the image. It is on localhost so that nobody else's image can be pulled. */
export const LOCAL_IMAGE = `localhost/${NAME}:${manifest.version}`;

/** Runs the code of the standalone layout. */
export const NODE_IMAGE = "docker.io/library/node:24.23.0-alpine";

export const DEFAULT_REPLICAS = 2;

export const DEFAULT_PORTS = { https: 8443, metrics: 9090, pack: 8080 };
export type Ports = typeof DEFAULT_PORTS;
