// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../core/numbers';
import { AXES, type Position, perAxis } from '../core/position';
import type { Runs } from './legs';

// Only the runs since the last one that was longer than the slack matter.
const MAX_RUNS = 50;

/** Remembers each axis's last reversals, which say where its gears stand in a slack of any size. */
export class Reversals {
  private readonly earlier = perAxis((): number[] => []);

  /** Keeps the run of each axis that a leg has turned round. */
  note(before: Runs, after: Runs): void {
    for (const axis of AXES) {
      if (before[axis] * after[axis] >= 0) continue;
      if (this.earlier[axis].push(before[axis]) > MAX_RUNS) this.earlier[axis].shift();
    }
  }

  /** Gives the steps in each direction that turn the motor before the sample follows. */
  slackAhead(runs: Runs, { slack, direction }: Record<'slack' | 'direction', Position>): Position {
    return perAxis((axis) => {
      if (runs[axis] === 0 || direction[axis] === 0) return 0;
      const all = [...this.earlier[axis], runs[axis]];
      // Before the oldest run that is known, the gears are taken to be engaged the other way.
      const atFirst = (all[0] ?? 0) > 0 ? slack[axis] : 0;
      const upwards = all.reduce((left, run) => clamp(left - run, 0, slack[axis]), atFirst);
      return direction[axis] > 0 ? upwards : upwards - slack[axis];
    });
  }
}
