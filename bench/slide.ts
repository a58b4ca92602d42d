// SPDX-License-Identifier: Apache-2.0
// Judges picture scans against the simulator's hidden truth, on a virtual clock.
// npx tsx bench/slide.ts [mosaic|focus|follow] [microscopes]

import { FLAT, judgeFollowing, ORIENTATIONS, pastingErrors, slideLab } from '../test/scan/slides';
import { randomMicroscope } from '../test/support/random-microscope';

const [only, count = '3'] = process.argv.slice(2);
const seeds = Array.from({ length: Number(count) }, (_, at) => at + 1);
const FRAMES = { width: 416, height: 312, format: 'png' } as const;

function verdict(line: string, passes: boolean): void {
  console.log(`${passes ? 'pass' : 'FAIL'}  ${line}`);
  if (!passes) process.exitCode = 1;
}

async function mosaic(): Promise<void> {
  for (const orientation of ORIENTATIONS) {
    const optics = { ...FRAMES, ...orientation, focus: FLAT, format: 'jpeg' } as const;
    const slide = await slideLab(optics);
    await slide.lab.do('autofocus');
    // The mapping is measured too, as a user's would be.
    await slide.lab.do('camera-mapping');
    const result = await slide.scan({ x: { count: 3 }, y: { count: 3 }, overlap: 0.3 });
    const errors = await pastingErrors(slide, result);
    const worst = Math.max(...errors);
    const name = `${orientation.rotation}°${orientation.mirrored ? ', mirrored' : ''}`;
    verdict(
      `mosaic at ${name}: worst tile ${worst.toFixed(2)} px`,
      worst <= 4 && errors.length === 9,
    );
  }
}

async function focus(): Promise<void> {
  for (const seed of seeds) {
    const { optics, mechanics } = randomMicroscope(seed, { optics: FRAMES });
    const run = async (mode: string): Promise<{ seconds: number; worst: number; text: string }> => {
      const slide = await slideLab(optics, mechanics);
      await slide.lab.set({ settleTime: 0.2 });
      const plan = { x: { count: 10 }, y: { count: 10 }, overlap: 0.3, centred: true, focus: mode };
      const estimate = (await slide.scan({ ...plan, dryRun: true })).seconds;
      slide.exposures.length = 0;
      const { seconds, points } = await slide.scan(plan);
      const worst = Math.max(...slide.misses());
      const sweeps = points.filter((it: any) => it.flags?.includes('focused')).length;
      const time = `${seconds.toFixed(0)} s (dry run ${estimate.toFixed(0)})`;
      return {
        seconds,
        worst,
        text: `${mode} ${time}, ${sweeps} sweeps, worst ${worst.toFixed(1)} steps`,
      };
    };
    const [tile, surface] = [await run('tile'), await run('surface')];
    const ratio = surface.seconds / tile.seconds;
    verdict(
      `microscope ${seed}: ${tile.text}; ${surface.text}; ratio ${ratio.toFixed(2)}`,
      Math.max(tile.worst, surface.worst) <= 15 && ratio <= 0.5,
    );
  }
}

async function follow(): Promise<void> {
  for (const seed of seeds) {
    const specimen = { kind: 'patch', centre: { x: 900, y: -500 }, radius: 6000 } as const;
    const { optics, mechanics } = randomMicroscope(seed, { optics: { ...FRAMES, specimen } });
    const slide = await slideLab(optics, mechanics);
    const result = await slide.scan({ order: 'follow', maxDistance: 20_000, focus: 'surface' });
    const { holding, missed, stray, twice } = judgeFollowing(slide, result);
    const flagged = result.points.filter((it: any) => it.flags?.includes('unfocused')).length;
    const misses = result.points
      .filter(({ position }: any) => slide.shareAt(position) > 0.05)
      .map(({ position }: any) => Math.abs(slide.defocusAt(position)));
    verdict(
      `specimen ${seed}: ${result.count} tiles for ${holding} with sample, ${missed} missed, ` +
        `${stray} stray, ${flagged} unfocused, worst ${Math.max(...misses).toFixed(1)} steps`,
      missed + stray + twice === 0,
    );
  }
}

async function main(): Promise<void> {
  for (const part of [mosaic, focus, follow]) if (!only || only === part.name) await part();
}

void main();
