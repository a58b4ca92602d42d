// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../core/numbers';
import { AXES, type Position, perAxis } from '../core/position';
import type { TravelSinceReversal } from './legs';

// Only those since the last travel that was longer than the slack matter.
const MAX_REVERSALS = 50;

/** Remembers each axis's last reversals, which say where its gears stand in a slack of any size. */
export class Reversals {
  private readonly earlier = perAxis((): number[] => []);

  /** Keeps the travel so far of each axis that a leg has reversed. */
  note(before: TravelSinceReversal, after: TravelSinceReversal): void {
    for (const axis of AXES) {
      if (before[axis] * after[axis] >= 0) continue;
      if (this.earlier[axis].push(before[axis]) > MAX_REVERSALS) this.earlier[axis].shift();
    }
  }

  /** Gives the steps in each direction that turn the motor before the sample follows. */
  slackAhead(travel: TravelSinceReversal, slack: Position, direction: Position): Position {
    return perAxis((axis) => {
      if (travel[axis] === 0 || direction[axis] === 0) return 0;
      const all = [...this.earlier[axis], travel[axis]];
      // Before the oldest travel that is known, the gears are taken to be engaged the other way.
      const atFirst = (all[0] ?? 0) > 0 ? slack[axis] : 0;
      const upwards = all.reduce((left, steps) => clamp(left - steps, 0, slack[axis]), atFirst);
      return direction[axis] > 0 ? upwards : upwards - slack[axis];
    });
  }
}
