// SPDX-License-Identifier: Apache-2.0
// Times a focused scan of a tilted, curved slide in real time, over its bare moves and frames.
// Usage: surface-speed.ts [tiles along a side] [microscope]
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { trueMatrix } from '../src/simulator/optics/truth';
import type { Family } from '../src/simulator/simulator';
import { randomMicroscope } from '../test/support/random-microscope';
import { judge, secondsOf } from './support/figures';
import { startImagingFlow } from './support/imaging-flow';
import { QUICK_FRAMES, STREAM, startMicroscope, truthIn } from './support/microscope-process';

const [ONLY, SEED = 1] = process.argv.slice(2).map(Number);
const TARGETS = [
  { count: 6, atMost: 1.5 },
  { count: 10, atMost: 1.3 },
];
const SECONDS_A_TILE = 0.2 + (STREAM.lagMs + STREAM.frameMs) / 1000;

async function trial(firmware: Family, { count, atMost }: (typeof TARGETS)[0]): Promise<void> {
  const { optics, mechanics } = randomMicroscope(SEED, { optics: QUICK_FRAMES });
  const microscope = await startMicroscope({ optics, mechanics, firmware });
  const flow = await startImagingFlow(microscope);
  const cameraMapping = { matrix: trueMatrix(optics), resolution: [optics.height, optics.width] };
  await flow.ask('settings', { cameraMapping });
  const grid = { measure: 'camera', x: { count }, y: { count }, overlap: 0.3, centred: true };
  const { motorSeconds } = await flow.ask('scan', { ...grid, dryRun: true });
  const bare = motorSeconds + count ** 2 * SECONDS_A_TILE;
  let result: any;
  const seconds = await secondsOf(async () => {
    result = await flow.ask('scan', { ...grid, focus: 'surface' });
  });
  const points: { tile: string; flags?: string[] }[] = result.points;
  const tiles = points.map(({ tile }) => truthIn(readFileSync(join(result.folder, tile))));
  await flow.stop();
  await microscope.close();

  const name = `${firmware}, ${count} x ${count}`;
  const focused = points.filter(({ flags }) => flags?.includes('focused')).length;
  console.log(`  ${seconds.toFixed(0)} s against ${bare.toFixed(0)}; focused at ${focused} tiles`);
  judge(`${name}, focused scan / bare`, seconds / bare, { atMost });
  const worst = Math.max(...tiles.map(({ defocus }) => Math.abs(defocus)));
  judge(`${name}, most steps from focus`, worst, { atMost: 15 });
  const moving = tiles.filter(({ isMoving }) => isMoving).length;
  judge(`${name}, tiles exposed in motion`, moving, { atMost: 0 });
}

async function main(): Promise<void> {
  for (const target of TARGETS.filter(({ count }) => count === (ONLY ?? count))) {
    for (const firmware of ['v1.0.4', 'v0.5.1'] satisfies Family[]) await trial(firmware, target);
  }
}

void main();
