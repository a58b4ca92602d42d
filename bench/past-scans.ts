// SPDX-License-Identifier: Apache-2.0
// Times the list, the summary, the ZIP and the delete of very large scans folders, over HTTP.
// It needs Linux, curl and unzip.
// Run: npx tsx bench/past-scans.ts [files = 100000] [GB of one large file = 0]
import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import express from 'express';
import { realClock as clock } from '../src/core/clock';
import { realDisk as disk } from '../src/core/disk';
import { invoke } from '../src/microscope/invoke';
import { Microscope } from '../src/microscope/microscope';
import { choosePort } from '../src/microscope/port';
import { HttpApi } from '../src/web/http/api';
import { openPanel } from '../src/web/panel/panel';
import { ScanSummaries } from '../src/web/scans/summary';
import { serveOnLoopback } from '../test/support/loopback';
import { judge } from './support/figures';

const [FILES = 100_000, GIGABYTES = 0] = process.argv.slice(2).map(Number);
const SCANS = 5000;
const run = async (program: string, ...args: string[]): Promise<string> =>
  (await promisify(execFile)(program, args)).stdout.trim();

async function measure(name: string, work: () => Promise<string>): Promise<void> {
  await setTimeout(200);
  const delay = monitorEventLoopDelay({ resolution: 5 });
  const look = () => [process.memoryUsage.rss(), fs.readdirSync('/proc/self/fd').length];
  const [start, before] = [performance.now(), look()];
  let peak = before;
  const timer = setInterval(() => (peak = look().map((it, at) => Math.max(it, peak[at]))), 50);
  const cpu = process.cpuUsage();
  delay.enable();
  const outcome = await work();
  clearInterval(timer);
  const { user, system } = process.cpuUsage(cpu);
  const figures = [
    `${((performance.now() - start) / 1000).toFixed(2)} s`,
    `${((user + system) / 1e6).toFixed(2)} s of CPU`,
    `${Math.round((peak[0] - before[0]) / 1e6)} MB and ${peak[1] - before[1]} open files more`,
  ];
  console.log(`${name}: ${figures.join(', ')} (${outcome})`);
  judge('  Longest stall, ms', delay.max / 1e6, { atMost: 100 });
}

function fill(folder: string): void {
  const [tile, record] = [randomBytes(4000), fs.readFileSync(join(folder, 'scan.json'))];
  fs.mkdirSync(join(folder, 'tiles'));
  for (let n = 0; n < FILES; n++) {
    fs.writeFileSync(join(folder, `tiles/${String(n).padStart(6, '0')}-at_${n}_0.jpg`), tile);
  }
  fs.writeFileSync(join(folder, 'large.ome.tif'), tile);
  fs.truncateSync(join(folder, 'large.ome.tif'), GIGABYTES * 1e9);
  for (let n = 1; n < SCANS; n++) {
    fs.mkdirSync(join(dirname(folder), `0${n}`));
    fs.writeFileSync(join(dirname(folder), `0${n}`, 'scan.json'), record);
  }
}

async function main(): Promise<void> {
  const dataDir = fs.mkdtempSync(join(tmpdir(), 'openflexure-bench-'));
  const port = choosePort({ address: 'simulator', baud: 115_200, clock, isClaimed: () => false });
  const microscope = new Microscope({ host: { clock, disk, dataDir, warn: console.warn }, port });
  const access = { token: undefined, open: true };
  const setup = { microscope, access, title: '', id: '', camera: undefined, requester: {} };
  const api = new HttpApi({ ...setup, path: '', panel: () => openPanel(setup.microscope) });
  const server = await serveOnLoopback(express().use(api.router));
  const saved = join(dataDir, 'answer');
  const curl = (path: string, method = 'GET') =>
    run('curl', '-sSfX', method, '-o', saved, '-w', '%{size_download} bytes', server.url + path);
  try {
    const { folder = '' } = await invoke(microscope, 'scan', { form: { x: [0] } }).result;
    const scan = `/scans/${basename(folder)}`;
    fill(folder);
    await measure(`The newest 10 of ${SCANS} scans`, () => curl('/scans?limit=10'));
    await measure(`All ${SCANS} scans`, () => curl('/scans'));
    await measure(`The list of ${FILES} files`, () => curl(scan));
    const summaries = new ScanSummaries(microscope);
    const size = async () =>
      `${(await summaries.of(basename(folder), new AbortController().signal))?.bytes} bytes`;
    for (const name of ['Their size', 'Their size again']) await measure(name, size);
    await measure('Their ZIP', () => curl(`${scan}.zip`));
    console.log(await run('unzip', '-tq', saved), await run('zipinfo', '-t', saved));
    await measure('Their deletion', async () => {
      await curl(scan, 'DELETE');
      const aside = join(dirname(folder), `.deleted-${basename(folder)}`);
      while (fs.existsSync(aside)) await setTimeout(50);
      return 'all gone';
    });
  } finally {
    await Promise.all([microscope.close(), server.close()]);
    fs.rmSync(dataDir, { recursive: true });
  }
}

void main();
