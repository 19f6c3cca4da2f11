// The least that Node can do to answer a health check. An `import` of node:http would load more than that on Node 24.
import { createRequire } from "node:module";

const { createServer } = createRequire(import.meta.url)("node:http");
createServer((_request, response) => response.end("ok")).listen(Number(process.env.PORT), "127.0.0.1");
