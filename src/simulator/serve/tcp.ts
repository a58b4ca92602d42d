// SPDX-License-Identifier: Apache-2.0
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { OpenByteStream } from '../../core/byte-stream';
import { messageOf, notConfigured } from '../../core/errors';
import { ignore, Sequence } from '../../core/waiting';

/** A board that is served on a loopback port. */
export interface TcpService {
  port: number;
  /** What a stage's `port` field takes: `tcp://127.0.0.1:…`. */
  address: string;
  close: () => Promise<void>;
}

const HOST = '127.0.0.1';
// Time for a client that has ended its sending, as `echo p? | nc` does, to get its answer.
const LINGER_MS = 500;

async function connect(socket: Socket, open: OpenByteStream): Promise<() => Promise<void>> {
  const stream = await open({
    // Like a serial line, it drops what a client does not read.
    data: (chunk) => {
      if (socket.writable && !socket.writableNeedDrain) socket.write(chunk);
    },
    lost: () => socket.destroy(),
  });
  socket.on('data', (chunk) => stream.write(chunk));
  // The board first, so that it is free by the time that the client sees the end.
  const hangUp = (): void => void stream.close().then(() => socket.destroy());
  socket.on('end', () => setTimeout(hangUp, LINGER_MS).unref());
  socket.on('close', () => void stream.close());
  if (socket.destroyed) await stream.close();
  return () => stream.close();
}

/** Serves a board to one client at a time, and hangs up on any other; port 0 takes a free one. */
export async function serveOnTcp(open: OpenByteStream, port = 0): Promise<TcpService> {
  const connections = new Sequence();
  let client: { socket: Socket; release: () => Promise<void> } | undefined;
  const dropClient = async (): Promise<void> => {
    client?.socket.destroy();
    await client?.release();
  };
  const acceptClient = async (socket: Socket): Promise<void> => {
    // The last client's disconnection may be reported one event-loop turn after the new connection.
    await new Promise(setImmediate);
    if (!client?.socket.readable) await dropClient();
    client = { socket, release: await connect(socket, open) };
  };
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    socket.on('error', ignore);
    connections.run(() => acceptClient(socket)).catch(() => socket.destroy());
  });
  await once(server.listen(port, HOST), 'listening').catch((cause: unknown) => {
    const problem = `Cannot listen on port ${port}: ${messageOf(cause)}.`;
    throw notConfigured(`${problem} Choose another, or 0 for any free one.`);
  });
  server.on('error', ignore);
  const bound = (server.address() as AddressInfo).port;
  return {
    port: bound,
    address: `tcp://${HOST}:${bound}`,
    close: async () => {
      server.close();
      await connections.run(dropClient);
    },
  };
}
