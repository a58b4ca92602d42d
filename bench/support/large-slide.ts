// SPDX-License-Identifier: Apache-2.0
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { randomLcg, range } from '../../src/core/d3';
import type { XY } from '../../src/core/position';
import { toJpeg } from '../../src/imaging/codec';
import type { Pixels, Size } from '../../src/imaging/pixels';
import { drawSlide, QUALITY } from './pictures';

const VIGNETTING = 0.3;
const ERROR = 0.02;

/** One tile's file, where it was planned and where it truly is, in pixels. */
export interface LargeTile {
  name: string;
  column: number;
  row: number;
  planned: XY;
  corner: XY;
}

/** Writes a grid of vignetted tiles that are up to 2% off their plan. */
export async function drawLargeSlide(
  folder: string,
  { size, side, overlap }: { size: Size; side: number; overlap: number },
): Promise<LargeTile[]> {
  // The tissue repeats, since drawing it takes seconds, but at more than a tile's distance.
  const tissue = drawSlide(size);
  const random = randomLcg(0.5);
  const off = (length: number): number => ERROR * length * (2 * random() - 1);
  const shading = shadingOf(size);
  const tiles: LargeTile[] = [];
  mkdirSync(folder, { recursive: true });
  for (const index of range(side * side)) {
    const [column, row] = [index % side, Math.floor(index / side)];
    const planned = {
      x: column * (1 - overlap) * size.width,
      y: row * (1 - overlap) * size.height,
    };
    const corner = {
      x: Math.round(planned.x + off(size.width)),
      y: Math.round(planned.y + off(size.height)),
    };
    const name = `${column}-${row}.jpg`;
    const pixels = cut(tissue, corner, { ...size, shading });
    writeFileSync(join(folder, name), await toJpeg(pixels, { quality: QUALITY }));
    tiles.push({ name, column, row, planned, corner });
  }
  return tiles;
}

function shadingOf({ width, height }: Size): Float32Array {
  return new Float32Array(width * height).map((_, at) => {
    const out = ((at % width) - width / 2) ** 2 + (Math.floor(at / width) - height / 2) ** 2;
    return 1 - (VIGNETTING * 4 * out) / (width ** 2 + height ** 2);
  });
}

function cut(tissue: Pixels, corner: XY, tile: Size & { shading: Float32Array }): Pixels {
  const { width, height, shading } = tile;
  const data = new Uint8Array(4 * width * height);
  for (let y = 0, at = 0; y < height; y++) {
    const row = ((corner.y + y + tissue.height) % tissue.height) * tissue.width;
    for (let x = 0; x < width; x++, at++) {
      const from = 4 * (row + ((corner.x + x + tissue.width) % tissue.width));
      for (let c = 0; c < 3; c++) data[4 * at + c] = tissue.data[from + c]! * shading[at]!;
    }
  }
  return { width, height, data };
}
