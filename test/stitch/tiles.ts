// SPDX-License-Identifier: Apache-2.0
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pixelsToSteps } from '../../src/calibration/mapping-matrix';
import { mean, randomLcg, range } from '../../src/core/d3';
import type { XY } from '../../src/core/position';
import { loadSharp, toJpeg } from '../../src/imaging/codec';
import type { Pixels } from '../../src/imaging/pixels';
import { FIJI_FILE, FIJI_HEADER, fijiLine, parseFiji } from '../../src/results/fiji';
import type { Field, Mosaic } from '../../src/results/stitch/mosaic';
import { Operations } from '../../src/results/stitch/operations';
import {
  DEFAULT_OPTICS,
  NORMAL_LAMP,
  type OpticsOptions,
} from '../../src/simulator/optics/options';
import { Renderer } from '../../src/simulator/optics/renderer';
import { trueMatrix } from '../../src/simulator/optics/truth';
import { hasSample, sampleShare } from '../support/specimen-truth';

export const FLAT = { offset: 0, tilt: { x: 0, y: 0 }, curvature: 0, apex: { x: 0, y: 0 } };

/** Runs work in a folder that is removed afterwards. */
export async function inScratch<T>(work: (folder: string) => Promise<T>) {
  const folder = mkdtempSync(join(tmpdir(), 'openflexure-stitch-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export interface SlideOptions {
  columns?: number;
  rows?: number;
  overlap?: number;
  /** The most that a tile is off its plan, as a share of its size. */
  error?: number;
  /** The most that a tile is brighter or darker than the others, as a share. */
  flicker?: number;
  optics?: Partial<OpticsOptions>;
  /** Where a tile truly is, apart from its random error. */
  warp?: (planned: XY) => XY;
  defocus?: (index: number) => number;
  change?: (pixels: Pixels, index: number) => void;
}

/** Writes vignetted, dusty tiles that are off their plan, with the tile file of that plan. */
export async function drawSlide(folder: string, options: SlideOptions = {}) {
  const { columns = 4, rows = 4, overlap = 0.25, error = 0.02, flicker = 0 } = options;
  const flaws = { vignetting: 0.3, dust: 8, focus: FLAT };
  const optics: OpticsOptions = { ...DEFAULT_OPTICS, ...flaws, ...options.optics };
  const { width, height } = optics;
  const geometry = { matrix: trueMatrix(optics), resolution: [height, width] as [number, number] };
  const [renderer, random] = [new Renderer(optics), randomLcg(optics.seed / 1000)];
  const spread = (most: number) => most * (2 * random() - 1);
  const tiles = [];
  for (const index of range(columns * rows)) {
    const planned = {
      x: ((index % columns) - (columns - 1) / 2) * (1 - overlap) * width,
      y: (Math.floor(index / columns) - (rows - 1) / 2) * (1 - overlap) * height,
    };
    const { x, y } = options.warp?.(planned) ?? planned;
    const corner = { x: x + spread(error * width), y: y + spread(error * height) };
    const sample = { ...pixelsToSteps(geometry, corner), z: options.defocus?.(index) ?? 0 };
    const lamp = NORMAL_LAMP * (0.88 + spread(flicker));
    const pixels = renderer.pixels({ sample, lamp, frame: index });
    options.change?.(pixels, index);
    const name = `tile-${index}.jpg`;
    writeFileSync(join(folder, name), await toJpeg(pixels, { quality: 90 }));
    tiles.push({ name, planned, corner, share: sampleShare(optics, sample.x, sample.y) });
  }
  const lines = tiles.map(({ name, planned }) => fijiLine(name, planned));
  writeFileSync(join(folder, FIJI_FILE), FIJI_HEADER + lines.join(''));
  const isGlassAt = ({ x, y }: XY) => {
    const steps = pixelsToSteps(geometry, { x: x - width / 2, y: y - height / 2 });
    return !hasSample(optics, steps.x, steps.y);
  };
  return { tiles, optics, isGlassAt };
}

export type Slide = Awaited<ReturnType<typeof drawSlide>>;

/** Stitches a folder, or fields, in this process. */
export async function stitchHere(
  source: string | Field[],
  folder: string,
  more: Partial<Mosaic> = {},
) {
  const warnings: string[] = [];
  const operations = new Operations({ warn: (text) => warnings.push(text), onProgress: () => {} });
  const fields = typeof source === 'string' ? await operations.readFolder(source) : source;
  for (const field of fields) await operations.add(field);
  const one = { base: 'image', title: 'image', site: 0, round: 0, elapsed: 0 };
  const image = (await operations.finish({ ...one, folder, channels: [''], slices: 1, ...more }))!;
  const corners = cornersIn(join(folder, image.positions));
  return { ...image, file: join(folder, image.file), corners, warnings };
}

export function cornersIn(file: string) {
  const tiles = parseFiji(readFileSync(file, 'utf8'), file);
  return new Map(tiles.map(({ name, corner }) => [name, corner]));
}

/** Gives each tile's distance from its true corner, once the two sets are centred on each other. */
export function missesOf(found: Map<string, XY>, truth: { name: string; corner: XY }[]) {
  const along = (axis: 'x' | 'y') => truth.map((it) => found.get(it.name)![axis] - it.corner[axis]);
  const [xs, ys] = [along('x'), along('y')];
  const shift = { x: mean(xs)!, y: mean(ys)! };
  const misses = xs.map((x, at) => Math.hypot(x - shift.x, ys[at] - shift.y));
  return { misses, worst: Math.max(...misses), shift };
}

/** Gives the brightest bare glass over the darkest, less 1, in squares of a few pixels. */
export async function unevennessOf(
  slide: Slide,
  image: { file: string; corners: Map<string, XY> },
) {
  const { tiles, optics, isGlassAt } = slide;
  const { shift } = missesOf(image.corners, tiles);
  const { data, info } = await loadSharp()(image.file).raw().toBuffer({ resolveWithObject: true });
  const [side, margin] = [Math.round(optics.width / 52), optics.width / 10];
  const corners = [...image.corners.values()];
  const means: number[] = [];
  for (let top = 0; top + side <= info.height; top += side) {
    for (let left = 0; left + side <= info.width; left += side) {
      const around = [-margin, 0, margin].flatMap((dx) =>
        [-margin, 0, margin].map((dy) => ({ x: left + dx - shift.x, y: top + dy - shift.y })),
      );
      const isCovered = ({ x, y }: XY) =>
        left > x && top > y && left + side < x + optics.width && top + side < y + optics.height;
      if (!around.every(isGlassAt) || !corners.some(isCovered)) continue;
      const green = (at: number) =>
        data[3 * ((top + Math.floor(at / side)) * info.width + left + (at % side)) + 1];
      means.push(mean(range(side * side), green)!);
    }
  }
  if (means.length < 100) throw new Error('There is too little bare glass to judge.');
  return means.reduce((a, b) => Math.max(a, b)) / means.reduce((a, b) => Math.min(a, b)) - 1;
}
