// SPDX-License-Identifier: Apache-2.0
import { min, pairs } from '../../../core/d3';
import { clamp } from '../../../core/numbers';
import { Pacer } from '../../../core/pacer';
import type { XY } from '../../../core/position';
import { type Layout, tilesPerSite } from '../../plan/layout';
import { type AxisOffsets, endsOf, sizeOf } from '../../plan/offsets';
import { tilePosition } from '../../plan/targets';
import type { Outline } from './types';

const SIDE = 64;

/** The most spots that a map has, however large its scan. */
export const MAX_SPOTS = SIDE * SIDE;

/** Groups a scan's positions into a bounded number of spots. */
export class MapGrid {
  readonly isCoarse: boolean;
  private readonly bounds: Record<keyof XY, [min: number, max: number]>;

  constructor(private readonly layout: Layout) {
    this.bounds = { x: spanOf(layout, 'x'), y: spanOf(layout, 'y') };
    this.isCoarse = layout.sites.length * tilesPerSite(layout) > MAX_SPOTS;
  }

  /** Gives the spot that stands for a position, and a key that is that spot's alone. */
  spotOf({ x, y }: XY): [key: string, spot: XY] {
    const spot = this.isCoarse ? { x: this.snap('x', x), y: this.snap('y', y) } : { x, y };
    return [`${spot.x},${spot.y}`, spot];
  }

  /** Lists the planned spots, without blocking the event loop. */
  async outline(): Promise<Outline> {
    const { sites, x, y } = this.layout;
    const pacer = new Pacer();
    const spots = new Map<string, XY>();
    for (const site of sites) {
      for (let row = 0; row < sizeOf(y); row++) {
        for (let column = 0; column < sizeOf(x); column++) {
          spots.set(...this.spotOf(tilePosition(this.layout, site, [column, row])));
          if (pacer.due()) await pacer.pause();
        }
      }
    }
    const pitch = this.isCoarse
      ? { x: this.coarsePitch('x'), y: this.coarsePitch('y') }
      : { x: smallestGap(x), y: smallestGap(y) };
    return { spots: [...spots.values()], pitch, isCoarse: this.isCoarse };
  }

  private coarsePitch(axis: keyof XY): number {
    const [min, max] = this.bounds[axis];
    const count = this.layout.sites.length > 1 ? SIDE : Math.min(sizeOf(this.layout[axis]), SIDE);
    return count > 1 ? (max - min) / (count - 1) : 0;
  }

  private snap(axis: keyof XY, steps: number): number {
    const [min, max] = this.bounds[axis];
    const pitch = this.coarsePitch(axis);
    const along = clamp(steps, min, max) - min;
    return pitch === 0 ? min : Math.round(min + Math.round(along / pitch) * pitch) + 0;
  }
}

function spanOf(layout: Layout, axis: keyof XY): [min: number, max: number] {
  const sites = endsOf(layout.sites.map(({ at }) => at[axis]));
  const offsets = endsOf(layout[axis]);
  return [Math.round(sites[0] + offsets[0]), Math.round(sites[1] + offsets[1])];
}

function smallestGap(offsets: AxisOffsets): number {
  if (!Array.isArray(offsets)) return offsets.count > 1 ? Math.abs(offsets.step) : 0;
  const sorted = [...new Set(offsets)].sort((a, b) => a - b);
  return min(pairs(sorted), ([one, next]) => next - one) ?? 0;
}
