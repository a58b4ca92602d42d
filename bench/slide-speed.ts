// SPDX-License-Identifier: Apache-2.0
// Times a picture scan against its moves, settling and exposures alone, in real time, on a real
// disk and with the image thread. The frames are drawn beforehand, as a camera costs no processor.
// npx tsx bench/slide-speed.ts [frame width] [tiles along a side]
import { strict as assert } from 'node:assert';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { realClock as clock } from '../src/core/clock';
import { realDisk } from '../src/core/disk';
import { sleep } from '../src/core/waiting';
import { invoke } from '../src/microscope/invoke';
import { Microscope } from '../src/microscope/microscope';
import { choosePort } from '../src/microscope/port';
import { viewerCode } from '../src/results/viewer/bundle';
import { DEFAULT_OPTICS } from '../src/simulator/optics/options';
import { trueMatrix } from '../src/simulator/optics/truth';
import { drawPictures } from './support/pictures';

const EXPOSURE_S = 0.1;
const SETTLE_S = 0.2;
const MAX_RATIO = 1.1;

async function main(): Promise<void> {
  const [width = 1640, count = 5] = process.argv.slice(2).map(Number);
  const optics = { ...DEFAULT_OPTICS, width, height: Math.round(width * 0.75) };
  const nextPicture = await drawPictures({ width, height: optics.height });
  const dataDir = mkdtempSync(join(tmpdir(), 'slide-speed-'));
  const microscope = new Microscope({
    host: { clock, disk: realDisk, dataDir, warn: console.warn },
    port: choosePort({ address: 'simulator', baud: 115_200, clock, isClaimed: () => false }),
  });
  microscope.cameras.add({ id: 'camera' }, () => ({
    isReal: true,
    frame: async () => {
      await sleep(clock, EXPOSURE_S * 1000);
      return { bytes: nextPicture(), format: 'jpeg', width, height: optics.height };
    },
    close: async () => {},
  }));
  const cameraMapping = { matrix: trueMatrix(optics), resolution: [optics.height, width] };
  await invoke(microscope, 'settings', { form: { action: 'set', value: { cameraMapping } } })
    .result;

  const form = { measure: 'camera', x: { count }, y: { count }, overlap: 0.3 };
  const planned = await invoke(microscope, 'scan', { form: { ...form, dryRun: true } }).result;
  const ideal = (planned.motorSeconds ?? 0) + planned.count * (SETTLE_S + EXPOSURE_S);
  // An installed package has this ready, but the source builds it on first use.
  viewerCode();
  const delay = monitorEventLoopDelay();
  delay.enable();
  const began = clock.now();
  const result = await invoke(microscope, 'scan', { form }).result;
  const seconds = (clock.now() - began) / 1000;
  await microscope.close();
  rmSync(dataDir, { recursive: true });
  assert.deepEqual([result.count, result.failed], [count * count, 0]);

  console.log(
    `${result.count} tiles of ${width} x ${optics.height}: ${seconds.toFixed(1)} s with the ` +
      `report, against ${ideal.toFixed(1)} s; ratio ${(seconds / ideal).toFixed(3)} (at most ` +
      `${MAX_RATIO}); longest stall ${(delay.max / 1e6).toFixed(0)} ms`,
  );
  if (seconds / ideal > MAX_RATIO) process.exitCode = 1;
}

void main();
