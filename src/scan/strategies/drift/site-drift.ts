// SPDX-License-Identifier: Apache-2.0
import { ORIGIN, type Position } from '../../../core/position';
import type { Tile } from '../../plan/tile-order';
import type { Point } from '../../point';
import { type DriftPlacement, References } from './references';

/** The flags that a site's first point in a round may have. */
export const DRIFT_FLAGS = {
  /** Later rounds are compared with this one. */
  key: 'drift-key',
  /** There was no clear match, so the site kept its last correction. */
  unsure: 'drift-unsure',
  /** The correction is as large as is allowed, and not large enough. */
  limit: 'drift-limit',
} as const;

/** Gives a point without the flags that only drift correction understands. */
export function withoutDriftFlags(point: Point): Point {
  const own: string[] = Object.values(DRIFT_FLAGS);
  return { ...point, flags: point.flags?.filter((flag) => !own.includes(flag)) };
}

/** What the saved points of one site say of its drift. */
export class SiteDrift {
  readonly references = new References();
  /** The steps from its planned position to where its last picture was taken. */
  correction: Position = ORIGIN;
  /** The tile of its grid at which drift is measured. */
  firstTile: Tile | undefined;
  private round: { number: number; placement: DriftPlacement | undefined } | undefined;

  /** `since` is the round from which an edit has put the site where it is. */
  constructor(readonly since: number | undefined) {}

  isCorrectedIn(round: number): boolean {
    return this.round?.number === round;
  }

  /** Takes a point; `isReference` says that it has the slice and the channel that are compared. */
  observe(point: Point, seen: { correction: Position; isReference: boolean }): void {
    const { round, column, row, tile, flags = [] } = point;
    this.firstTile ??= [column, row];
    // A point whose camera failed says nothing, so the next one measures the drift.
    if (tile === undefined) return;
    if (this.round?.number !== round) this.round = { number: round, placement: placementOf(flags) };
    this.correction = seen.correction;
    const { placement } = this.round;
    const isFirstTile = column === this.firstTile[0] && row === this.firstTile[1];
    if (placement && seen.isReference && isFirstTile) this.references.add(tile, placement);
  }
}

// A picture at the limit is known to be out of place, so nothing is compared with it.
function placementOf(flags: readonly string[]): DriftPlacement | undefined {
  if (flags.includes(DRIFT_FLAGS.limit)) return undefined;
  if (flags.includes(DRIFT_FLAGS.unsure)) return 'unmatched';
  return flags.includes(DRIFT_FLAGS.key) ? 'key' : 'matched';
}
