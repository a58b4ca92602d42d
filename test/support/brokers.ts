// SPDX-License-Identifier: Apache-2.0
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

async function listen(server: Server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

/** Starts an embedded MQTT broker on a free loopback port. */
export async function startAedes() {
  const { Aedes } = await import('aedes');
  const broker = await Aedes.createBroker();
  const server = createServer(broker.handle);
  const port = await listen(server);
  const close = async () => {
    await new Promise<void>((closed) => broker.close(closed));
    server.close();
  };
  return { port, close };
}

/** Starts the mosquitto at the given path on a free loopback port, or on the one it had before. */
export async function startMosquitto(program: string, earlier?: { port: number }) {
  const probe = createServer();
  const free = await listen(probe);
  await once(probe.close(), 'close');
  const port = earlier?.port ?? free;
  const folder = mkdtempSync(join(tmpdir(), 'openflexure-mosquitto-'));
  const settings = join(folder, 'mosquitto.conf');
  writeFileSync(settings, `listener ${port} 127.0.0.1\nallow_anonymous true\n`);
  const child = spawn(program, ['-c', settings], { stdio: ['ignore', 'ignore', 'pipe'] });
  const ended = once(child, 'close');
  let log = '';
  await new Promise<void>((running, failed) => {
    child.stderr.on('data', (text) => / running/.test((log += text)) && running());
    ended.then(() => failed(new Error(`mosquitto ended:\n${log}`)), failed);
  });
  const close = async () => {
    child.kill();
    await ended;
    rmSync(folder, { recursive: true });
  };
  return { port, close };
}
