// SPDX-License-Identifier: Apache-2.0
import { once } from 'node:events';
import { connect } from 'node:net';
import type { ByteListener, ByteStream } from '../core/byte-stream';
import type { Clock } from '../core/clock';
import { messageOf, StageError } from '../core/errors';
import { quote } from '../core/text';
import { withDeadline } from '../core/waiting';

const CONNECT_MS = 5000;
const KEEP_ALIVE_MS = 1000;

function parseAddress(address: string): { host: string; port: number } {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url?.hostname || !Number(url.port)) {
    const text = `The stage's port, ${quote(address)}, is not of the form tcp://host:port.`;
    throw new StageError('NOT_CONNECTED', text);
  }
  return { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port) };
}

/** Connects to a serial server at `tcp://host:port`. */
export async function openSocket(
  { address, clock }: { address: string; clock: Clock },
  listener: ByteListener,
): Promise<ByteStream> {
  const socket = connect({
    ...parseAddress(address),
    noDelay: true,
    keepAlive: true,
    keepAliveInitialDelay: KEEP_ALIVE_MS,
  });
  let isOpen = false;
  const close = (): Promise<void> => {
    isOpen = false;
    socket.destroy();
    return Promise.resolve();
  };
  const lose = (reason: Error): void => {
    if (!isOpen) return;
    void close();
    listener.lost(reason);
  };
  socket.on('error', lose);
  socket.on('close', () => lose(new Error('the server closed the connection')));
  try {
    const error = (): Error => new Error(`no answer in ${CONNECT_MS / 1000} s`);
    await withDeadline(once(socket, 'connect'), { clock, ms: CONNECT_MS, error });
  } catch (cause) {
    socket.destroy();
    const why = messageOf(cause);
    const cure = 'Check the address, and that the serial server is running.';
    throw new StageError('NOT_CONNECTED', `Cannot reach ${address} (${why}). ${cure}`, { cause });
  }
  isOpen = true;
  socket.on('data', (chunk: Buffer) => isOpen && listener.data(chunk));
  const write = (bytes: Buffer): void => {
    if (isOpen) socket.write(bytes);
  };
  return { write, close };
}
