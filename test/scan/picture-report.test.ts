// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { decode, resize, toJpeg } from '../../src/imaging/codec';
import { renderReport } from '../../src/results/report/report';
import type { Point } from '../../src/scan/point';

/** Reports a square grid whose first tile is black, with 4 steps to a pixel and y up the frame. */
function reportOf(side: number, change: (point: Point) => object = () => ({})) {
  async function* points() {
    for (let index = 0; index < side * side; index++) {
      const [column, row] = [index % side, Math.floor(index / side)];
      const tile = `tiles/${index}.jpg`;
      const position = { x: column * 1200, y: row * 900, z: column };
      const place = { index, column, row, round: 0, site: 0, slice: 0, position };
      const point = { ...place, time: '', elapsed: index, value: tile, tile, flags: ['focused'] };
      yield { ...point, ...change(point) };
    }
  }
  const counts = { seconds: 1, count: side * side, total: side * side, failed: 0 };
  return renderReport(
    {
      ...{ id: 'a', status: 'completed', startedAt: '', measure: 'camera', firmware: '', plan: {} },
      ...{ ...counts, warnings: [], missed: [], late: [] },
      settings: {},
      pictures: {
        width: 400,
        height: 300,
        geometry: {
          matrix: [
            [0, -4],
            [4, 0],
          ],
          resolution: [300, 400],
        },
        middleSlice: 0,
        viewer: {
          layout: { pixelSize: { length: 0.4, unit: 'µm' } },
          list: { tiles: [[]] },
          stitched: { images: [] },
        },
        load: async ({ index }, size) => ({
          ...size,
          data: new Uint8Array(4 * size.width * size.height).fill(index === 0 ? 0 : 255),
        }),
        jpeg: async (pixels) => toJpeg(await resize(pixels, { width: 32, height: 32 })),
      },
    },
    points,
  );
}

test('the overview and the focus map put each tile, link and scale bar where they belong', async () => {
  const html = await reportOf(2);
  const [, base64 = ''] =
    /base64,([^"]+)/.exec(
      html.replace(/&#x(\w+);/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16))),
    ) ?? [];
  const { data } = await decode({ bytes: Buffer.from(base64, 'base64'), format: 'jpeg' });
  const isDark = ([x, y]: number[]) => data[4 * (32 * y! + x!)]! < 50;
  expect(
    [
      [4, 4],
      [28, 4],
      [4, 28],
      [28, 28],
    ].map(isDark),
  ).toEqual([false, false, true, false]);
  // 700 pixels of 0.4 µm are drawn 984 wide.
  expect(html).toMatch(/class="bar"[^>]* width="175.7".*>50 µm</);
  expect(html).toMatch(/0\.jpg"><path d="M40 390L280 390L280 210L40 210z"/);
});

test('flagged tiles are counted, and a link never leaves the folder', async () => {
  const flags = [['empty'], ['empty'], ['unfocused'], ['focused']];
  const html = await reportOf(2, ({ index }) => ({ flags: flags[index], tile: 'javascript:x' }));
  expect(html).toMatch(/Focus measured: 1 tile.*Not in focus: 1 tile.*Empty: 2 tiles/);
  expect(html).not.toContain('href="javascript');
});

test("a large scan's charts stay bounded", async () => {
  const html = await reportOf(130);
  expect(html.length).toBeLessThan(1e6);
  expect(html).toContain('Neighbouring tiles are merged');
});
