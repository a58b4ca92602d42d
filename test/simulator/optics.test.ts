// SPDX-License-Identifier: Apache-2.0
import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { Camera } from '../../src/camera/camera';
import { realClock } from '../../src/core/clock';
import { decode, type Pixels } from '../../src/imaging/codec';
import { blurAndTranspose, blurReach } from '../../src/simulator/optics/blur';
import { DEFAULT_OPTICS, type OpticsOptions } from '../../src/simulator/optics/options';
import { Renderer } from '../../src/simulator/optics/renderer';
import { SimulatedCamera } from '../../src/simulator/optics/simulated-camera';
import { focusAt, trueMatrix } from '../../src/simulator/optics/truth';
import { randomMicroscope } from '../support/random-microscope';
import { hasSample, idealView, sampleShare } from '../support/specimen-truth';
import { VirtualClock } from '../support/virtual-clock';

const small = { ...DEFAULT_OPTICS, width: 120, height: 90, field: { width: 960, height: 720 } };
const flawless = { ...small, noise: 0, dust: 0, fixedPattern: 0, vignetting: 0 };

function shoot(optics: OpticsOptions, { x = 0, y = 0, dz = 0, lamp = 0.32, frame = 0 } = {}) {
  const sample = { x, y, z: focusAt(optics, x, y) + dz };
  return new Renderer(optics).pixels({ sample, lamp, frame });
}

const green = (image: Pixels, row: number, column: number) =>
  image.data[4 * (row * image.width + column) + 1]!;

/** The root mean square difference of `b` from `a` moved by whole pixels. */
function difference(a: Pixels, b: Pixels, rows = 0, columns = 0) {
  let sum = 0;
  for (let row = 0; row < a.height - rows; row++) {
    for (let column = 0; column < a.width - columns; column++) {
      sum += (green(a, row + rows, column + columns) - green(b, row, column)) ** 2;
    }
  }
  return Math.sqrt(sum / (a.height - rows) / (a.width - columns));
}

describe('the renderer', () => {
  it.each([0, 37, 90, 200].flatMap((angle) => [[angle, false] as const, [angle, true] as const]))(
    'moves the view as its matrix says, at %i degrees, mirrored: %s',
    (rotation, mirrored) => {
      const optics = { ...flawless, rotation, mirrored, field: { width: 960, height: 790 } };
      const [down, across] = trueMatrix(optics);
      const moved = { x: 11 * down[0] + 30 * across[0], y: 11 * down[1] + 30 * across[1] };
      expect(difference(shoot(optics), shoot(optics, moved), 11, 30)).toBeLessThan(0.2);
      expect(difference(shoot(optics), shoot(optics, moved), 11, 29)).toBeGreaterThan(5);
      expect(Math.sign(down[0] * across[1] - down[1] * across[0])).toBe(mirrored ? -1 : 1);
    },
  );

  it('gives an aligned camera the usual anti-diagonal matrix', () => {
    expect(trueMatrix({ ...small, rotation: 0 }).flat()).toEqual([0, -8, 8, 0]);
  });

  it('shows a move of one step, an eighth of a pixel', () => {
    const [one, two] = [1, 2].map((x) => difference(shoot(flawless), shoot(flawless, { x })));
    expect(two! / one!).toBeCloseTo(2, 0);
  });

  it('is sharpest at the focus surface, and softer all the way out on both sides', () => {
    const optics = { ...flawless, field: DEFAULT_OPTICS.field, width: 208, height: 156 };
    for (const side of [-1, 1]) {
      const contrasts = [0, 8, 20, 60, 200, 500, 1000, 3000].map((dz) => {
        const image = shoot(optics, { x: 30_000, y: -20_000, dz: side * dz });
        return difference(image, image, 0, 2);
      });
      for (let i = 1; i < contrasts.length; i++) {
        expect(contrasts[i]).toBeLessThan(contrasts[i - 1]!);
      }
    }
  });

  it.each([0.2, 1, 2.5, 17])('blurs by a deviation of exactly %f pixels', (sigma) => {
    const reach = blurReach(sigma);
    const line = new Float32Array(4 * reach + 1);
    line[2 * reach] = 1;
    const blurred = blurAndTranspose(line, 1, sigma);
    const variance = blurred.reduce((sum, value, i) => sum + value * (i - reach) ** 2, 0);
    expect(Math.sqrt(variance)).toBeCloseTo(sigma, 3);
  });

  it('does not depend on the frames before', () => {
    const renderer = new Renderer(small);
    const at = (z: number) => renderer.pixels({ sample: { x: 0, y: 0, z }, lamp: 0.32, frame: 0 });
    const first = at(60);
    at(900);
    expect(difference(at(60), first)).toBeLessThan(0.05);
  });

  it('keeps its flaws with the camera, and draws fresh noise', () => {
    const empty = { ...small, specimen: { kind: 'empty' } as const, dust: 20 };
    const quiet = { ...empty, noise: 0 };
    expect(difference(shoot(quiet), shoot(quiet, { x: 999, dz: 400 }))).toBe(0);
    expect(difference(shoot(quiet), idealView(quiet, { x: 0, y: 0 }))).toBeGreaterThan(10);
    const noise = difference(shoot(empty), shoot(empty, { frame: 1 })) / Math.SQRT2;
    expect(noise).toBeCloseTo(empty.noise, 0);
  });

  it('follows the lamp', () => {
    const at = (lamp: number) => green(shoot(flawless, { lamp }), 5, 5);
    expect(at(0.16) / at(0.32)).toBeCloseTo(0.5, 1);
    expect(at(0)).toBe(0);
  });

  it('repeats a grid but not tissue', () => {
    const grid = { ...flawless, specimen: { kind: 'grid', pitch: 400 } as const };
    expect(difference(shoot(grid), shoot(grid, { x: 400 }))).toBeLessThan(0.1);
    expect(difference(shoot(grid), shoot(grid, { x: 200 }))).toBeGreaterThan(20);
    for (const x of [1050, 4096, 21_000, 65_536]) {
      expect(difference(shoot(flawless), shoot(flawless, { x }))).toBeGreaterThan(20);
    }
  });

  it('draws a patch where the truth has it', () => {
    const specimen = { kind: 'patch', centre: { x: 500, y: 0 }, radius: 4000 } as const;
    const optics = { ...flawless, specimen };
    const glass = shoot({ ...flawless, specimen: { kind: 'empty' } });
    const shares = Array.from({ length: 12 }, (_, i) => {
      const share = sampleShare(optics, 700 * i, 0);
      if (share === 0) expect(difference(shoot(optics, { x: 700 * i }), glass)).toBeLessThan(2);
      if (share > 0.2) expect(difference(shoot(optics, { x: 700 * i }), glass)).toBeGreaterThan(9);
      return share;
    });
    expect([shares[0], shares[11]]).toEqual([1, 0]);
    expect([hasSample(optics, 0, 0), hasSample(optics, 7700, 0)]).toEqual([true, false]);
  });

  it('gives an ideal view that a flawless camera in focus matches', () => {
    const wide = idealView(small, { x: 70, y: 5 }, { width: 140, height: 100 });
    const part = shoot(flawless, { x: 70, y: 5 });
    expect(green(wide, 45, 60)).toBe(green(part, 40, 50));
    expect(difference(idealView(small, { x: 70, y: 5 }), part)).toBeLessThan(0.05);
  });
});

describe('the simulated camera', () => {
  const scene = { optics: small, sample: () => ({ x: 1, y: 2, z: 3 }), lamp: () => 0.32 };
  const request = { quality: 'still', settings: {}, signal: new AbortController().signal } as const;

  it.each(['jpeg', 'png'] as const)('gives the same %s on either thread', async (format) => {
    const clock = new VirtualClock();
    const optics = { ...small, format };
    const here = new SimulatedCamera({ ...scene, optics, clock, inThread: true });
    const there: Camera = new SimulatedCamera({ ...scene, optics, clock: realClock });
    const frame = await there.frame(request);
    expect(frame).toEqual(await clock.run(here.frame()));
    expect(await decode(frame)).toMatchObject({ width: 120, height: 90 });
    await there.close();
    await expect(there.frame(request)).rejects.toMatchObject({ code: 'STOPPED' });
  });

  it('gives up with the reason of the signal', async () => {
    const camera = new SimulatedCamera({ ...scene, clock: realClock });
    await expect(camera.frame({ signal: AbortSignal.abort('enough') })).rejects.toBe('enough');
  });

  it('runs from the build, and lets the process end unclosed', async () => {
    const script = `
      const { SimulatedCamera } = require('./simulator/optics/simulated-camera');
      const { realClock: clock } = require('./core/clock');
      new SimulatedCamera({ clock, lamp: () => 0.32, sample: () => ({ x: 0, y: 0, z: 0 }) })
        .frame().then(({ bytes }) => process.stdout.write(bytes));`;
    const cwd = resolve(__dirname, '../../dist/src');
    const bytes = execFileSync(process.execPath, ['-e', script], { cwd, timeout: 60_000 });
    expect((await decode({ bytes, format: 'jpeg' })).width).toBe(416);
  });
});

describe('a random microscope', () => {
  const drawn = Array.from({ length: 40 }, (_, seed) => randomMicroscope(seed, { travel: 20_000 }));

  it('starts near focus and off centre, between a hard and a soft end', () => {
    for (const { optics, mechanics } of drawn) {
      expect(Math.abs(focusAt(optics, 0, 0))).toBeLessThanOrEqual(300);
      for (const slack of Object.values(mechanics.slack)) {
        expect(Math.abs(slack - 190)).toBeLessThanOrEqual(110);
      }
      for (const { min, max } of Object.values(mechanics.ends)) {
        expect(Math.abs(max!.at - min!.at - 20_000)).toBeLessThanOrEqual(2001);
        expect(Math.abs(max!.at + min!.at)).toBeGreaterThan(1000);
        expect(min!.kind).not.toBe(max!.kind);
      }
    }
  });

  it('comes in all eight orientations and both curvatures', () => {
    const kinds = drawn.map(
      ({ optics }) => `${Math.round(optics.rotation / 90) & 3}${optics.mirrored}`,
    );
    expect(new Set(kinds).size).toBe(8);
    expect(new Set(drawn.map(({ optics }) => Math.sign(optics.focus.curvature))).size).toBe(2);
  });

  it('depends on its seed alone, whatever is overridden', () => {
    const { optics, mechanics } = randomMicroscope(3, { travel: 20_000, optics: { dust: 0 } });
    expect({ optics, mechanics }).toEqual({
      ...drawn[3],
      optics: { ...drawn[3]!.optics, dust: 0 },
    });
  });
});
