// SPDX-License-Identifier: Apache-2.0
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { Duplex } from 'node:stream';
import { promisify } from 'node:util';
import { SerialPort } from 'serialport';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { realClock } from '../../src/core/clock';
import { sleep } from '../../src/core/waiting';
import { findProgram } from '../support/available';
import { FaultySimulator } from '../support/faulty-simulator';
import { servePty, serveTcp } from '../support/pty';

const socat = findProgram('socat');
const PATIENCE = { timeout: 20_000, interval: 5 };

function talk(stream: Duplex, close: () => unknown) {
  let heard = '';
  stream.on('data', (chunk) => (heard += chunk));
  stream.on('error', () => {});
  const ask = async (line: string) => {
    heard = '';
    stream.write(`${line}\n`);
    await vi.waitFor(() => expect(heard).toMatch(/\r\n$/), PATIENCE);
    return heard.trim();
  };
  return { stream, ask, close };
}

function overTcp(port: number) {
  const socket = connect(port, '127.0.0.1');
  return talk(socket, () => once(socket.destroy(), 'close'));
}

async function overSerial(path: string) {
  const port = new SerialPort({ path, baudRate: 115_200, autoOpen: false });
  await promisify(port.open.bind(port))();
  return talk(port, promisify(port.close.bind(port)));
}

function board() {
  const simulator = new FaultySimulator({ clock: realClock, firmware: 'v0.4' });
  onTestFinished(() => simulator.dispose());
  return simulator;
}

function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'simulator-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

function command(args: string[], env: NodeJS.ProcessEnv = {}) {
  const folder = scratchFolder();
  const script = resolve(__dirname, '../../src/cli/simulator.ts');
  const child = spawn(process.execPath, ['--import', 'tsx', script, ...args], {
    env: { ...process.env, TMPDIR: folder, ...env },
  });
  onTestFinished(() => void child.kill());
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  return {
    child,
    output: () => output,
    exitCode: once(child, 'close').then(([code]) => code),
    leftovers: () => readdirSync(folder).filter((name) => name.startsWith('openflexure')),
    port: async () => {
      await vi.waitFor(() => expect(output).toContain('Ctrl+C'), PATIENCE);
      return Number(/tcp:\/\/127\.0\.0\.1:(\d+)/.exec(output)?.[1]);
    },
  };
}

describe('on TCP', () => {
  it('serves clients in quick succession, and hangs up on a second at once', async () => {
    const service = await serveTcp(board());
    onTestFinished(service.close);
    for (let client = 0; client < 20; client++) {
      const { ask, close } = overTcp(service.port);
      expect(await ask('mrx 1')).toBe('done');
      await close();
    }
    const first = overTcp(service.port);
    expect(await first.ask('p?')).toBe('20 0 0');
    await once(overTcp(service.port).stream, 'close');
    expect(await first.ask('p?')).toBe('20 0 0');
  });

  it('answers a client that has ended its sending, and hangs up on an unplug', async () => {
    const simulator = board();
    const service = await serveTcp(simulator);
    onTestFinished(service.close);
    const [reply] = await once(connect(service.port, '127.0.0.1').end('p?\n'), 'data');
    expect(`${reply}`).toBe('0 0 0\r\n');
    const { ask, stream } = overTcp(service.port);
    await ask('p?');
    simulator.faults.unplug();
    await once(stream, 'close');
  });

  it('says what to do about a port that is taken', async () => {
    const service = await serveTcp(board());
    onTestFinished(service.close);
    await expect(serveTcp(board(), service.port)).rejects.toThrow(/EADDRINUSE.*Choose another/);
  });
});

describe.skipIf(!socat)('on a pseudo-terminal', () => {
  it('vanishes on an unplug, and comes back at the same path', async () => {
    const pty = await servePty(board());
    onTestFinished(() => pty.close());
    const first = await overSerial(pty.path);
    expect(await first.ask('mr 1 2 3')).toBe('done.');
    await pty.unplug();
    expect(existsSync(pty.path)).toBe(false);
    first.stream.write('p?\n');
    await vi.waitFor(() => expect(first.stream).toHaveProperty('isOpen', false), PATIENCE);
    await pty.plugIn();
    const second = await overSerial(pty.path);
    expect(await second.ask('p?')).toBe('1 2 3');
    await second.close();
    await pty.close();
    expect(existsSync(dirname(pty.path))).toBe(false);
  });

  it('does not pile up what is printed while there is no client', async () => {
    const simulator = new FaultySimulator({ clock: realClock, byteMs: 0 });
    const pty = await servePty(simulator);
    onTestFinished(() => pty.close());
    const first = await overSerial(pty.path);
    await first.ask('p?');
    await first.close();
    for (let burst = 0; burst < 200; burst++) {
      simulator.faults.noise('x'.repeat(350));
      await sleep(realClock, 0);
    }
    const second = await overSerial(pty.path);
    // Opening empties the terminal's queue, but under load a queue's worth may still be on its way.
    expect(await second.ask('p?')).toMatch(/^x{0,4000}0 0 0$/);
    await second.close();
  });
});

describe('the command', () => {
  it.skipIf(!socat)('serves one board both ways, and cleans up on a signal', async () => {
    const link = join(scratchFolder(), 'a board, linked');
    symlinkSync(`${link} to nothing`, link);
    const run = command(['--firmware', 'v0.5.1', '--speed', '100', '--link', link, '--verbose']);
    const port = await run.port();
    expect(run.output()).toContain(link);
    const serial = await overSerial(link);
    expect(await serial.ask('mr 3000 0 0')).toBe('done.');
    await serial.close();
    const tcp = overTcp(port);
    expect(await tcp.ask('p?')).toBe('3000 0 0');
    tcp.stream.end();
    await once(tcp.stream, 'close');
    const again = await overSerial(link);
    expect(await again.ask('version')).toBe('Sangaboard Firmware v0.5.1');
    await again.close();
    expect(run.leftovers()).toHaveLength(1);
    run.child.kill('SIGINT');
    expect(await run.exitCode).toBe(0);
    expect(run.output()).toContain('> "mr 3000 0 0"');
    expect([run.leftovers(), readdirSync(dirname(link))]).toEqual([[], []]);
  });

  it.skipIf(!socat)('leaves alone a file where the link should go', async () => {
    const file = join(scratchFolder(), 'notes');
    writeFileSync(file, 'mine');
    const run = command(['--link', file]);
    expect(await run.exitCode).toBe(1);
    expect(run.output()).toContain('Give --link a new name');
    expect([readFileSync(file, 'utf8'), run.leftovers()]).toEqual(['mine', []]);
  });

  it('says how to get socat, and still serves TCP', async () => {
    const run = command([], { PATH: scratchFolder() });
    expect(await overTcp(await run.port()).ask('version')).toBe('Sangaboard Firmware v1.0.4');
    expect(run.output()).toContain('apt install socat');
    run.child.kill('SIGTERM');
    expect([await run.exitCode, run.leftovers()]).toEqual([0, []]);
  });

  it('prints its usage', async () => {
    const run = command(['--help']);
    expect(await run.exitCode).toBe(0);
    expect(run.output()).toContain('--firmware NAME');
  });
});
