import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { ClusterClient } from "#kube";
import { freePort } from "../../support/processes.ts";

test("the server gets the body of a DELETE, and the next request on that connection works", async () => {
  const server = createServer(async (request, response) => response.end(await text(request)));
  const port = await freePort();
  await once(server.listen(port, "127.0.0.1"), "listening");
  const client = new ClusterClient({
    server: new URL(`http://127.0.0.1:${port}`),
    credentials: { current: () => ({}) },
  });
  onTestFinished(() => {
    client.close();
    server.close();
  });
  for (const name of ["first", "zweite größe"]) {
    expect(await client.send("DELETE", "/things", {}, { name })).toMatchObject({
      status: 200,
      text: JSON.stringify({ name }),
    });
  }
});
