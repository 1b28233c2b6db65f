import { once } from "node:events";
import { createServer } from "node:net";

/** Accepts connections on 127.0.0.1 and never says a word. */
export async function silentListener(): Promise<{ port: number; close(): void }> {
  const server = createServer((socket) => socket.on("error", () => {}).resume()).listen(0, "127.0.0.1");
  await once(server, "listening");
  return { port: server.address().port, close: () => server.close() };
}

export async function closedPort(): Promise<number> {
  const { port, close } = await silentListener();
  close();
  return port;
}
