// SPDX-License-Identifier: Apache-2.0
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

type Way = 'up' | 'down';

/** Relays to a server on loopback, over a link that can stall unnoticed or drop, as Wi-Fi does. */
export async function unsteadyLink(serverUrl: string) {
  const sockets = new Set<Socket>();
  const held: Partial<Record<Way, (() => void)[]>> = {};
  let isDropped = false;
  const relay = (from: Socket, to: Socket, way: Way) => {
    const pass = (step: () => void) => (held[way] ? held[way].push(step) : step());
    sockets.add(from);
    from.on('data', (bytes) => pass(() => to.write(bytes)));
    from.on('error', () => to.destroy()).on('close', () => pass(() => to.end()));
  };
  const server = createServer((client) => {
    if (isDropped) return void client.destroy();
    const far = connect(Number(new URL(serverUrl).port), '127.0.0.1');
    relay(client, far, 'up');
    relay(far, client, 'down');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const drop = () => {
    isDropped = true;
    for (const socket of sockets) socket.destroy();
  };
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** Holds back what the client sends, or what it is sent, until `mend`. */
    stall: (way: Way) => void (held[way] ??= []),
    drop,
    mend: () => {
      const steps = [...(held.up ?? []), ...(held.down ?? [])];
      [held.up, held.down, isDropped] = [undefined, undefined, false];
      for (const step of steps) step();
    },
    close: () => {
      drop();
      server.close();
    },
  };
}
