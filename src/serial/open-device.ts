// SPDX-License-Identifier: Apache-2.0
import { stat } from 'node:fs/promises';
import type { SerialPort } from 'serialport';
import type { ByteListener, ByteStream } from '../core/byte-stream';
import type { Clock } from '../core/clock';
import { ignore } from '../core/waiting';
import { explainOpenFailure } from './open-failures';

interface DeviceOptions {
  path: string;
  baud: number;
  clock: Clock;
}

const PATH_CHECK_MS = 500;

async function identify(path: string): Promise<string | undefined> {
  const found = await stat(path).catch(ignore);
  return found ? `${found.rdev}:${found.ino}` : undefined;
}

// When a device vanishes just after a reply, serialport reports nothing and spins on empty reads.
function watchPath({ path, clock }: DeviceOptions, identity: string, gone: () => void): () => void {
  let isWatching = true;
  const check = (): void => {
    void identify(path).then((now) => {
      if (!isWatching) return;
      if (now === identity) cancel = clock.after(PATH_CHECK_MS, check);
      else gone();
    });
  };
  let cancel = clock.after(PATH_CHECK_MS, check);
  return () => {
    isWatching = false;
    cancel();
  };
}

// Each connection has its own object, since a reopened one sends what was written while closed.
async function openLocked({ path, baud }: DeviceOptions): Promise<SerialPort> {
  try {
    const serialport = await import('serialport');
    const port = new serialport.SerialPort({ path, baudRate: baud, lock: true, autoOpen: false });
    port.on('error', ignore);
    await new Promise<void>((resolve, reject) => {
      port.open((error) => (error ? reject(error) : resolve()));
    });
    return port;
  } catch (error) {
    throw explainOpenFailure(path, error);
  }
}

/** Opens and locks a serial device, and watches for it to vanish. */
export async function openDevice(
  options: DeviceOptions,
  listener: ByteListener,
): Promise<ByteStream> {
  // A Windows COM port has no path to watch.
  const identity = process.platform === 'win32' ? undefined : await identify(options.path);
  const port = await openLocked(options);
  let closed: Promise<void> | undefined;
  const close = (): Promise<void> => {
    stopWatching();
    closed ??= new Promise((resolve) => port.close(() => resolve()));
    return closed;
  };
  const lose = (reason?: Error | null): void => {
    if (closed) return;
    void close();
    listener.lost(reason ?? new Error('the device closed'));
  };
  const gone = (): void => lose(new Error('the device is gone'));
  const stopWatching = identity === undefined ? ignore : watchPath(options, identity, gone);
  port.on('error', lose);
  port.on('close', lose);
  port.on('data', (chunk: Buffer) => {
    if (!closed) listener.data(chunk);
  });
  const write = (bytes: Buffer): void => {
    if (!closed) port.write(bytes);
  };
  return { write, close };
}
