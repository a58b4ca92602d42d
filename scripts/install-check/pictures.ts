// SPDX-License-Identifier: Apache-2.0
import { strict as assert } from 'node:assert';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode } from 'jpeg-js';
import { fasterClock } from '../../src/core/clock';
import { mean } from '../../src/core/d3';
import type { Position } from '../../src/core/position';
import type { Pixels } from '../../src/imaging/pixels';
import { thumbnailPath } from '../../src/scan/store/tile-names';
import { DEFAULT_OPTICS } from '../../src/simulator/optics/options';
import { SimulatedCamera } from '../../src/simulator/optics/simulated-camera';
import { focusAt, trueMatrix } from '../../src/simulator/optics/truth';
import { Simulator } from '../../src/simulator/simulator';
import { serveOnLoopback } from '../../test/support/loopback';
import { type FlowNode, type NodeRedProcess, sink } from '../../test/support/node-red-process';
import { servePty } from '../../test/support/pty';

const FOCUS = { ...DEFAULT_OPTICS.focus, offset: 120 };
const OPTICS = { ...DEFAULT_OPTICS, width: 832, height: 624, focus: FOCUS };
const PLAN = { x: { count: 2 }, y: { count: 2 }, overlap: 0.3, focus: 'site', focusRange: 400 };
const TILES = 4;
const MAX_STEPS_FROM_FOCUS = 15;
// In grey levels; another tile's thumbnail differs by over 20.
const MAX_THUMBNAIL_ERROR = 8;
const MIN_MOSAIC_CONTRAST = 10;

/** A board on a pseudo-terminal and its camera on loopback, and the flow that uses them. */
export interface ServedMicroscope {
  flows: FlowNode[];
  close: () => Promise<unknown>;
}

interface TileMessage {
  filename: string;
  position: Position;
  flags?: string[];
}

/** Serves a microscope from this process, so that an emulated Node-RED need not draw the frames. */
export async function serveMicroscope(): Promise<ServedMicroscope> {
  const clock = fasterClock(50);
  const board = new Simulator({ clock });
  const scene = { sample: () => board.mechanics.sample, lamp: () => board.lampLevel };
  const camera = new SimulatedCamera({ ...scene, optics: OPTICS, clock, inThread: true });
  const pty = await servePty(board);
  const web = await serveOnLoopback((_, response) => {
    void camera.frame().then(({ bytes }) => response.end(bytes));
  });
  const stage = 'served';
  const wires = [['tiles'], ['end']];
  const flows = [
    { id: stage, type: 'openflexure-stage', port: pty.path },
    { id: 'web', type: 'openflexure-camera', stage, source: 'snapshot', url: web.url, lag: 0 },
    { id: 'set', type: 'openflexure-settings', stage, action: 'set', wires: [['end']] },
    { id: 'pictures', type: 'openflexure-scan', stage, measure: 'camera', wires },
    { id: 'errors', type: 'catch', scope: ['set', 'pictures'], wires: [['end']] },
    sink('tiles'),
    sink('end'),
  ];
  return { flows, close: () => Promise.all([pty.close(), web.close()]) };
}

/** Scans the served microscope, and checks the focus, the tiles, the thumbnails and the report. */
export async function checkPictures(nodeRed: NodeRedProcess): Promise<void> {
  const ask = async (id: string, payload: object): Promise<any> => {
    nodeRed.send(id, { payload });
    const answer = await nodeRed.next('end');
    assert.equal(answer.error, undefined);
    return answer.payload;
  };
  const cameraMapping = { matrix: trueMatrix(OPTICS), resolution: [OPTICS.height, OPTICS.width] };
  await ask('set', { cameraMapping, settleTime: 0 });
  const { count, failed, warnings, folder } = await ask('pictures', PLAN);
  assert.deepEqual({ count, failed, warnings }, { count: TILES, failed: 0, warnings: [] });
  const tiles: TileMessage[] = await nodeRed.take('tiles', TILES);
  checkFocus(tiles[0]!);
  assert.equal(readdirSync(join(folder, 'thumbnails')).length, TILES);
  for (const [index, { filename }] of tiles.entries()) {
    checkThumbnail(pixelsIn(join(folder, thumbnailPath(index))), pixelsIn(filename));
  }
  checkReport(readFileSync(join(folder, 'report.html'), 'utf8'));
}

// Not with sharp, which is what is being checked.
function pixelsIn(file: string): Pixels {
  return decode(readFileSync(file));
}

function checkFocus({ position: { x, y, z }, flags }: TileMessage): void {
  assert.deepEqual(flags, ['focused']);
  const error = Math.abs(z - focusAt(OPTICS, x, y));
  assert(error <= MAX_STEPS_FROM_FOCUS, `the first tile is ${error} steps out of focus`);
}

function greenAt({ width, data }: Pixels, x: number, y: number): number {
  return data[4 * (y * width + x) + 1]!;
}

function greensOf({ data }: Pixels): number[] {
  return [...data].filter((_, at) => at % 4 === 1);
}

function checkThumbnail(thumbnail: Pixels, tile: Pixels): void {
  assert.deepEqual([tile.width, tile.height], [OPTICS.width, OPTICS.height]);
  assert.deepEqual([thumbnail.width, thumbnail.height], [tile.width / 2, tile.height / 2]);
  const error = mean(greensOf(thumbnail), (green, at) => {
    const [x, y] = [at % thumbnail.width, Math.floor(at / thumbnail.width)];
    return Math.abs(green - greenAt(tile, 2 * x, 2 * y));
  })!;
  assert(error <= MAX_THUMBNAIL_ERROR, `a thumbnail is ${error} grey levels from its tile`);
}

function checkReport(report: string): void {
  const html = report.replaceAll('&#x2F;', '/').replaceAll('&#x3D;', '=');
  assert.equal(new Set(html.match(/href="tiles\/[^"]+\.jpg"/g)).size, TILES);
  const picture = /data:image\/jpeg;base64,([\w+/=]+)/.exec(html)?.[1];
  assert(picture, 'the report has no picture');
  const greens = greensOf(decode(Buffer.from(picture, 'base64')));
  const average = mean(greens)!;
  const contrast = mean(greens, (green) => Math.abs(green - average))!;
  assert(contrast >= MIN_MOSAIC_CONTRAST, "the report's picture is blank");
}
