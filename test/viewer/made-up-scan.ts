// SPDX-License-Identifier: Apache-2.0
import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import sharp from 'sharp';
import { range } from '../../src/core/d3';
import type { Microscope } from '../../src/microscope/microscope';
import { REPORT_FILE, reportOf } from '../../src/results/folder-report';
import type { StitchedImage } from '../../src/results/stitch/images';
import { targetsAt } from '../../src/scan/plan/targets';
import { indicesOf, type Point } from '../../src/scan/point';
import { csvLine } from '../../src/scan/store/points-csv';
import { thumbnailPath, thumbnailSize, tilePath } from '../../src/scan/store/tile-names';

/** A tile whose colour says where it lies, and which round, slice and channel it is. */
export function colourOf({ site, column, row, round, slice, channel }: Partial<Point>) {
  const sum = (...parts: (number | undefined)[]) => parts.reduce((a: number, b = 0) => a + b, 60);
  const blue = channel === 'blue' ? 100 : 0;
  return [
    sum(column && column * 50, site && site * 25),
    sum(row && row * 50, blue),
    sum(round && round * 40, slice && slice * 60),
  ].map((value) => value % 256);
}

/** Makes a picture of one colour. */
export function plain(width: number, height: number, [r, g, b]: number[]) {
  return sharp({ create: { width, height, channels: 3, background: { r, g, b } } });
}

const SHAPE = {
  ...{ columns: 1, rows: 1, rounds: 1, slices: 1, width: 800, height: 600 },
  sites: [''],
  channels: [] as string[],
  settings: { stepSize: { x: 0.1, y: 0.1, z: 0.05 } } as object,
  status: 'completed',
  pictureOf: undefined as ((point: Point) => ReturnType<typeof sharp>) | undefined,
};

/** Saves a scan whose tiles overlap by a quarter, with 4 steps to a pixel and y down the frame. */
export async function madeUpScan(microscope: Microscope, given: Partial<typeof SHAPE> = {}) {
  const shape = { ...SHAPE, ...given };
  const { columns, rows, rounds, width, height, settings, status } = shape;
  const axis = (count: number, step: number) => ({ count, first: 0, step });
  const layout: any = {
    sites: shape.sites.map((name, index) => ({
      ...{ index, name: name || undefined },
      at: { x: 5000 + index * 1e5, y: -700, z: 0 },
    })),
    ...{ x: axis(columns, width * 3), y: axis(rows, height * 3) },
    z: { count: shape.slices, first: -50 * Math.floor(shape.slices / 2), step: 50 },
    channels: shape.channels.map((name) => ({ name, set: {} })),
    ...{ order: 'raster', rounds, every: 900 },
  };
  const cells = range(rows).flatMap((row) => range(columns).map((column) => [column, row]));
  const places = layout.sites.flatMap((site: object) => cells.map((cell) => [site, cell]));
  const targets = range(rounds)
    .flatMap((round) => [...targetsAt(layout, places)].map((it) => ({ ...it, round })))
    .map((target, index) => ({ ...target, index }));
  const matrix = [
    [0, 4],
    [4, 0],
  ];
  const record: any = {
    id: `20300101-093000-${(await microscope.scans.list()).length}`,
    ...{ status, settings, plan: { measure: 'camera' }, firmware: 'Sangaboard Firmware v1.0.4' },
    ...{ startedAt: '2030-01-01T09:30:00.000Z', startedOn: {}, start: {}, mark: {}, seconds: 60 },
    ...{ count: targets.length, total: targets.length, failed: 0 },
    ...{ warnings: [], missed: [], late: [] },
    optics: { width, height, geometry: { matrix, resolution: [height, width] } },
  };
  const folder = await microscope.scans.create(record, layout);
  const write = (name: string, content: string | Buffer) => {
    mkdirSync(dirname(join(folder.path, name)), { recursive: true });
    writeFileSync(join(folder.path, name), content);
  };
  const points: Point[] = targets.map((target) => {
    const tile = tilePath(layout, target, 'jpeg');
    const when = { time: record.startedAt, elapsed: target.round * 900 };
    return { ...indicesOf(target), ...when, position: target.position, value: tile, tile };
  });
  const pictureOf = shape.pictureOf ?? ((point) => plain(width, height, colourOf(point)));
  let saved = 0;
  return {
    ...{ folder, record, points, write },
    /** Saves the next points, as a running scan does. */
    async take(count = Infinity) {
      for (const point of points.slice(saved, saved + count)) {
        const bytes = await pictureOf(point).jpeg().toBuffer();
        write(point.tile!, bytes);
        const small = thumbnailSize(shape);
        if (small) write(thumbnailPath(point.index), await sharp(bytes).resize(small).toBuffer());
        appendFileSync(join(folder.path, 'points.csv'), csvLine(point));
        saved++;
      }
    },
    async saveReport() {
      const tools = { imaging: microscope.cameras.imaging, stop: new AbortController().signal };
      write(REPORT_FILE, await reportOf(folder, record, tools));
    },
  };
}

export type MadeUpScan = Awaited<ReturnType<typeof madeUpScan>>;

/** Has libvips write a pyramid of these pages, and describes it as stitching would. */
export async function addStitched(
  { folder, write, points }: MadeUpScan,
  parts: { pages: Buffer[]; allInFocus?: Buffer[]; cornerOf?: (point: Point) => number[] },
  given: Partial<StitchedImage> = {},
) {
  const { pages, allInFocus, cornerOf = () => [0, 0] } = parts;
  const { width, height } = await sharp(pages[0]).metadata();
  const base = `site-${given.site ?? 0}_round-${given.round ?? 0}`;
  const path = (ending: string) => join(folder.path, 'stitched', base + ending);
  const pyramid = (ending: string, pictures: Buffer[]) => {
    for (const [at, bytes] of pictures.entries()) write(`stitched/${at}.png`, bytes);
    const vips = (...words: string[]) => execFileSync('vips', words, { cwd: dirname(path('')) });
    vips('arrayjoin', pictures.map((_, at) => `${at}.png`).join(' '), 'all.v', '--across=1');
    const tiles = 'tile,tile-width=512,tile-height=512,compression=deflate';
    vips('copy', 'all.v', `${path(ending)}[pyramid,subifd,page-height=${height},${tiles}]`);
    rmSync(join(folder.path, 'stitched/all.v'));
    return base + ending;
  };
  const file = pyramid('.ome.tif', pages);
  const preview = sharp((allInFocus ?? pages)[0]).resize({ width: Math.min(width, 4096) });
  await preview.toFile(path('.jpg'));
  const lines = points.map((it) => `${basename(it.tile!)}; ; (${cornerOf(it).join(', ')})\n`);
  writeFileSync(path('.txt'), `# Corners\ndim = 2\n${lines.join('')}`);
  const { subifds = 0 } = await sharp(path('.ome.tif')).metadata();
  const image = {
    ...{ version: 1, site: 0, round: 0, width, height, levels: subifds + 1, bitDepth: 8 },
    ...{ file, preview: `${base}.jpg`, positions: `${base}.txt`, channels: [''], slices: 1 },
    allInFocus: allInFocus && pyramid('.all-in-focus.ome.tif', allInFocus),
    ...{ origin: { x: 0, y: 0 }, micronsPerPixel: null, tiles: 1, unmatched: 0, residual: 0 },
    missingChannels: [],
    previewChannel: 0,
    display: pages.map(() => ({ white: 255 })),
    ...given,
  };
  writeFileSync(path('.image.json'), JSON.stringify(image));
  return image;
}
