// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../../src/core/position';
import { renderReport } from '../../src/results/report/report';
import type { ReportScan } from '../../src/results/report/types';
import type { Point } from '../../src/scan/point';

/** The shape of a made-up scan. */
export interface MadeUpScan {
  rounds?: number[];
  sites?: (Position & { name?: string })[];
  columns?: number;
  rows?: number;
  slices?: number;
  channels?: (string | undefined)[];
  value?: (point: Point) => unknown;
  fails?: (point: Point) => boolean;
  stopAfter?: number;
  scan?: Partial<ReportScan>;
}

function* placesOf({
  sites = [{ x: 0, y: 0, z: 0 }],
  columns = 1,
  rows = 1,
  slices = 1,
}: MadeUpScan) {
  for (const [site, { x, y, z, name }] of sites.entries()) {
    for (let tile = 0; tile < rows * columns; tile++) {
      const [column, row] = [tile % columns, Math.floor(tile / columns)];
      for (let slice = 0; slice < slices; slice++) {
        const position = { x: x + column * 100, y: y + row * 100, z: z + slice * 50 };
        yield { position, site, name, column, row, slice };
      }
    }
  }
}

function* pointsOf(shape: MadeUpScan): Generator<Point> {
  const { rounds = [0], channels = [undefined], value = ({ index }) => index } = shape;
  let index = 0;
  for (const round of rounds) {
    let elapsed = round * 900;
    for (const { position, site, name, column, row, slice } of placesOf(shape)) {
      for (const channel of channels) {
        if (index === shape.stopAfter) return;
        elapsed += 0.5;
        const time = '2030-01-01T09:30:00.000Z';
        const point: Point = {
          index: index++,
          position,
          time,
          elapsed,
          value: undefined,
          round,
          site,
          name,
          column,
          row,
          slice,
          channel,
        };
        if (shape.fails?.(point)) point.error = 'The camera gave no frame.';
        else point.value = value(point);
        yield point;
      }
    }
  }
}

/** Renders the report of a made-up scan, with tiles 100 and slices 50 steps apart. */
export function reportOf(shape: MadeUpScan) {
  return prepareReport(shape)();
}

/** Counts a made-up scan's points, and returns the way to render its report. */
export function prepareReport(shape: MadeUpScan) {
  let count = 0;
  let failed = 0;
  for (const point of pointsOf(shape)) {
    count++;
    if (point.error) failed++;
  }
  const scan: ReportScan = {
    id: '20300101-093000-ab12',
    name: 'slide-3',
    status: 'completed',
    startedAt: '2030-01-01T09:30:00.000Z',
    seconds: count / 2,
    count,
    total: count,
    failed,
    measure: 'light',
    firmware: 'Sangaboard Firmware v1.0.4',
    plan: { x: { count: shape.columns ?? 1, step: 100 }, points: shape.sites, order: 'snake' },
    settings: { backlash: { x: 100, y: 100, z: 0 }, stepTime: 1000 },
    warnings: [],
    missed: [],
    late: [],
    ...shape.scan,
  };
  return () =>
    renderReport(scan, async function* () {
      yield* pointsOf(shape);
    });
}
