// SPDX-License-Identifier: Apache-2.0
import { hasCode } from '../core/errors';
import { ORIGIN, type Position, type XY } from '../core/position';
import type { JudgedView } from '../imaging/content';
import { autofocus, type Focus } from './autofocus';
import { type FocusSurface, fitFocusSurface } from './focus-surface';
import { type Rig, withoutProgress } from './rig';

const REFOCUS = { range: 400, reach: 1000 };
/** The share of a focused view's crispness below which a view counts as blurred. */
export const MIN_CRISPNESS = 0.75;
// Far from focus only noise is left, which has a high crispness, so sharpness is checked too.
const MIN_SHARPNESS = 0.3;

/** Predicts the focus across the slide, and tells when the prediction has failed. */
export class FocusPredictor {
  private readonly points: Position[];
  private reference: JudgedView;

  constructor(
    private readonly rig: Rig,
    first: Focus,
  ) {
    this.points = [first.position];
    this.reference = first.view;
  }

  get surface(): FocusSurface {
    return fitFocusSurface(this.points);
  }

  /** The fit gives the shape, and the nearest focused point the height: no slide is truly flat. */
  predict(spot: XY): number {
    const { surface } = this;
    const away = ({ x, y }: XY): number => Math.hypot(x - spot.x, y - spot.y);
    const nearest = this.points.reduce((a, b) => (away(b) <= away(a) ? b : a));
    return Math.round(nearest.z + surface.zAt(spot) - surface.zAt(nearest)) + 0;
  }

  /** Tells whether a frame is clearly more blurred than the last one that was focused. */
  isBlurred({ crispness, sharpness }: JudgedView): boolean {
    return (
      crispness < MIN_CRISPNESS * this.reference.crispness ||
      sharpness < MIN_SHARPNESS * this.reference.sharpness
    );
  }

  /** Focuses over a short range, and gives the frame there. */
  async refocus(): Promise<JudgedView> {
    const rig = withoutProgress(this.rig);
    const start = rig.position();
    const focus = await autofocus(rig, REFOCUS).catch(async (error: unknown) => {
      // A low-power objective hardly blurs over the short sweep.
      if (!hasCode(error, 'NO_SAMPLE')) throw error;
      await rig.moveTo(start, { backlash: ORIGIN });
      return autofocus(rig, { reach: REFOCUS.reach });
    });
    this.reference = focus.view;
    return focus.view;
  }

  /** Adds a focused point to the surface. */
  record(point: Position): void {
    this.points.push(point);
  }
}
