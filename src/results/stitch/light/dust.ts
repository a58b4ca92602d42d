// SPDX-License-Identifier: Apache-2.0
import { median, range } from '../../../core/d3';
import { type GreyImage, withoutBackground } from '../../../imaging/grey-image';
import type { Size } from '../../../imaging/pixels';
import type { Region } from '../region';

const CELLS_ALONG = 10;
/** The tiles that are kept for each cell, and the fewest that must agree. */
const [KEPT, MIN_AGREEING] = [5, 3];
/** On bare glass, tiles typically differ by less than this share of their brightness. */
const MAX_NOISE = 0.02;
const MIN_SHADOW = 0.025;
const MAX_GAIN = 5;
/** More than this share of the picture is no dust, but a sample that repeats from tile to tile. */
const MAX_DUSTY_SHARE = 0.05;
/** Each nth pixel is enough to judge a cell by. */
const SAMPLING = 13;

/** One cell of one tile, as each pixel's share above the brightness around it. */
interface Patch {
  values: Float32Array;
  contrast: number;
}

/** Learns the shadows that stay on the sensor, wherever three tiles show little else. */
export class Dust {
  private readonly cells: { region: Region; emptiest: Patch[] }[];

  constructor(private readonly size: Size) {
    const edge = (at: number, length: number): number => Math.round((at * length) / CELLS_ALONG);
    this.cells = range(CELLS_ALONG ** 2).map((at) => {
      const [column, row] = [at % CELLS_ALONG, Math.floor(at / CELLS_ALONG)];
      const [left, top] = [edge(column, size.width), edge(row, size.height)];
      const [width, height] = [
        edge(column + 1, size.width) - left,
        edge(row + 1, size.height) - top,
      ];
      return { region: { left, top, width, height }, emptiest: [] };
    });
  }

  add(grey: GreyImage): void {
    const detail = withoutBackground(grey, Math.round(grey.width / 20));
    for (const cell of this.cells) {
      const patch = patchOf(grey, detail, cell.region);
      // A patch with no contrast at all is black or overexposed, and shows no dust.
      if (!patch || patch.contrast < 1e-6) continue;
      cell.emptiest = [...cell.emptiest, patch].sort((a, b) => a.contrast - b.contrast);
      cell.emptiest.splice(KEPT);
    }
  }

  /** Gives the gain that takes the dust out of each pixel, from the tiles so far. */
  gains(): Float32Array {
    const { width, height } = this.size;
    const gains = new Float32Array(width * height).fill(1);
    let dusty = 0;
    for (const { region, emptiest } of this.cells) {
      for (const [at, shadow] of shadowsIn(emptiest.map(({ values }) => values))) {
        const [x, y] = [
          region.left + (at % region.width),
          region.top + Math.floor(at / region.width),
        ];
        gains[y * width + x] = Math.min(1 / (1 - shadow), MAX_GAIN);
        dusty++;
      }
    }
    return dusty > MAX_DUSTY_SHARE * gains.length ? gains.fill(1) : gains;
  }
}

function patchOf(grey: GreyImage, detail: GreyImage, region: Region): Patch | undefined {
  const values = new Float32Array(region.width * region.height);
  for (let y = 0, to = 0; y < region.height; y++) {
    for (let x = 0, at = (region.top + y) * grey.width + region.left; x < region.width; x++, at++) {
      const background = grey.data[at]! - detail.data[at]!;
      if (background < 1) return undefined;
      values[to++] = grey.data[at]! / background;
    }
  }
  // Sample nearby darkens the background, but most of a useful patch is glass.
  const glass = median(range(0, values.length, SAMPLING), (at) => values[at]);
  if (!glass) return undefined;
  let contrast = 0;
  for (let at = 0; at < values.length; at++) {
    values[at] = values[at]! / glass - 1;
    contrast += Math.abs(values[at]!);
  }
  return { values, contrast: contrast / values.length };
}

function* shadowsIn(patches: Float32Array[]): Generator<[at: number, shadow: number]> {
  const [first] = patches;
  if (!first) return;
  const sampled = range(0, first.length, SAMPLING);
  const noiseOf = (patch: Float32Array): number =>
    median(sampled, (at) => Math.abs(patch[at]!)) ?? 0;
  const glass = patches.filter((patch) => noiseOf(patch) < MAX_NOISE);
  if (glass.length < MIN_AGREEING) return;
  const threshold = Math.max(MIN_SHADOW, 3 * noiseOf(glass.at(-1)!));
  // A cell of the sample may cover the same pixel in a few tiles, but dust does so in all.
  for (let at = 0; at < first.length; at++) {
    if (first[at]! > -threshold / 2) continue;
    const shadows = glass.map((patch) => -patch[at]!);
    const shadow = median(shadows)!;
    if (shadow > threshold && Math.min(...shadows) > shadow / 2) yield [at, shadow];
  }
}
