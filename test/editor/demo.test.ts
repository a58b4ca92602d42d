// SPDX-License-Identifier: Apache-2.0
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, onTestFinished, test } from 'vitest';
import { fasterClock } from '../../src/core/clock';
import { Simulator } from '../../src/simulator/simulator';
import { serveTcp } from '../support/pty';

let userDir: string;
let stops: (() => Promise<unknown>)[] = [];
beforeEach(() => {
  userDir = mkdtempSync(join(tmpdir(), 'openflexure-demo-'));
});
afterEach(async () => {
  await Promise.all(stops.map((stop) => stop()));
  stops = [];
  rmSync(userDir, { recursive: true });
});

function startDemo(...flags: string[]) {
  const all = ['dist/src/cli/demo.js', '--user-dir', userDir, '--editor-port', '0', ...flags];
  const child = spawn(process.execPath, all);
  const closed = once(child, 'close');
  let log = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log += text));
  const stop = () => {
    child.kill();
    return closed;
  };
  stops.push(stop);
  const printed = async (pattern: RegExp) => {
    await expect.poll(() => log, { timeout: 90_000 }).toMatch(pattern);
    return log.match(pattern)?.[1] ?? '';
  };
  return { printed, stop, closed };
}

test('the demo scans on the simulator, and says where the editor and readings are', async () => {
  const demo = startDemo('--port', 'simulator?speed=50');

  const address = await demo.printed(/The editor is at (http:\/\/127\.0\.0\.1:\d+\/)/);
  const folder = await demo.printed(/The 20 readings are in (.+?)'?\s*\n/);

  const page = await demo.printed(/The control page is at (\S+)/);

  expect([(await fetch(address)).status, (await fetch(page)).status]).toEqual([200, 200]);
  expect(readFileSync(join(folder, 'points.csv'), 'utf8').trim().split('\n')).toHaveLength(21);
  await demo.stop();
  await expect(fetch(address)).rejects.toThrow();
});

test('with a real port it moves only when asked, also next time, and keeps edits', async () => {
  const board = new Simulator({ clock: fasterClock(50) });
  const lines: string[] = [];
  board.onLine((line) => lines.push(line));
  const server = await serveTcp(board);
  onTestFinished(() => server.close());
  const first = startDemo('--port', server.address);
  await first.printed(/Nothing moves until you ask/);
  await first.stop();
  const flowFile = join(userDir, 'flows.json');
  writeFileSync(flowFile, readFileSync(flowFile, 'utf8').replace('"count": 5', '"count": 2'));

  const second = startDemo();
  const address = await second.printed(/The editor is at (\S+)/);
  await second.printed(/Nothing moves until you ask/);
  expect(lines.filter((line) => line.startsWith('mr'))).toEqual([]);
  await fetch(`${address}inject/openflexure-first-scan-start`, { method: 'POST' });

  await second.printed(/The 8 readings are in/);
  expect(lines.some((line) => line.startsWith('mr'))).toBe(true);
});

test('it starts no scan when its settings name other flows, whose stage is real', async () => {
  const server = await serveTcp(new Simulator({ clock: fasterClock(50) }));
  onTestFinished(() => server.close());
  const flows = JSON.parse(readFileSync('examples/01 first scan.json', 'utf8'));
  flows.find(({ type }: { type: string }) => type === 'openflexure-stage').port = server.address;
  writeFileSync(join(userDir, 'mine.json'), JSON.stringify(flows));
  const settings = { flowFile: 'mine.json', telemetry: { enabled: false } };
  writeFileSync(join(userDir, 'settings.js'), `module.exports = ${JSON.stringify(settings)};`);

  const outcome = await startDemo().printed(/(Nothing moves|A demo scan is running)/);

  expect(outcome).toBe('Nothing moves');
});

test.each([
  [['--port', '1880'], /use --editor-port/],
  [['--editor-port', 'COM4'], /Give 0 to 65535/],
])('%j is refused with the cure', async (flags, cure) => {
  const demo = startDemo(...flags);

  expect(await demo.closed).toEqual([1, null]);
  await demo.printed(cure);
});
