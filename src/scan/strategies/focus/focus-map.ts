// SPDX-License-Identifier: Apache-2.0
import { fitFocusSurface } from '../../../calibration/focus-surface';
import type { Position, XY } from '../../../core/position';

const MAX_POINTS = 200;
// In z steps: a quarter and a half of the depth of field at 40x.
const MAX_UNCERTAINTY = 5;
const MAX_ERROR = 10;
// Farther from focus than a few times this, sample may look like an empty field.
const MAX_UNCERTAINTY_TO_SEE = 30;
// In tiles: how far a prediction that proved right is believed.
const TRUSTED_DISTANCE = 3;

/** Where a tile is on the slide and in its grid. */
export interface GridSpot extends XY {
  round: number;
  column: number;
  row: number;
}

interface Focused extends GridSpot, Position {
  /** The prediction here was right. */
  wasPredicted: boolean;
}

/** What is known of one site's focus, in bounded memory; it depends only on what was added. */
export class FocusMap {
  private points: Focused[] = [];

  /** The height that was found last. */
  get last(): number | undefined {
    return this.points.at(-1)?.z;
  }

  isFocusedIn(round: number): boolean {
    return this.points.at(-1)?.round === round;
  }

  /** The fit gives the shape, and the nearest focused tile the height: no slide is truly flat. */
  predict(spot: GridSpot): number | undefined {
    const nearest = nearestTo(spot, this.points);
    const surface = fitFocusSurface(this.points);
    return nearest && nearest.z + surface.zAt(spot) - surface.zAt(nearest);
  }

  /** Tells whether the fit is firm here, and has proved right nearby, in this round and row. */
  isTrustedAt(spot: GridSpot): boolean {
    const fresh = this.points.filter(({ round }) => round === spot.round);
    const nearest = nearestTo(spot, fresh);
    // Slack in x makes the rows of a snake differ, which the fit takes for a slope.
    if (!nearest?.wasPredicted || !fresh.some(({ row }) => row === spot.row)) return false;
    const away = Math.max(Math.abs(nearest.column - spot.column), Math.abs(nearest.row - spot.row));
    return (
      away <= TRUSTED_DISTANCE && fitFocusSurface(this.points).errorAt(spot) <= MAX_UNCERTAINTY
    );
  }

  /** Tells whether the prediction is near enough for sample to show, if there is any. */
  wouldShowSampleAt(spot: GridSpot): boolean {
    return fitFocusSurface(this.points).errorAt(spot) <= MAX_UNCERTAINTY_TO_SEE;
  }

  add(spot: GridSpot, z: number): void {
    const error = z - (this.predict(spot) ?? Number.NaN);
    // Between rounds the slide drifts as a whole, so the shape that is known moves with it.
    const drift = this.isFocusedIn(spot.round) ? 0 : error;
    const { x, y, round, column, row } = spot;
    this.points = this.points
      .filter((point) => point.column !== column || point.row !== row)
      .slice(1 - MAX_POINTS)
      .map((point) => ({ ...point, z: point.z + drift }));
    this.points.push({ x, y, z, round, column, row, wasPredicted: Math.abs(error) <= MAX_ERROR });
  }
}

function nearestTo(spot: XY, points: readonly Focused[]): Focused | undefined {
  const away = ({ x, y }: XY): number => Math.hypot(x - spot.x, y - spot.y);
  return points.length > 0 ? points.reduce((a, b) => (away(b) <= away(a) ? b : a)) : undefined;
}
