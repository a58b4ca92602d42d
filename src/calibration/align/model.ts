// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import type { Axis, PerAxis, Position } from '../../core/position';

/** One reading, at so many steps from where the alignment began. */
export interface Reading {
  at: Position;
  value: number;
  isSaturated: boolean;
}

/** Where an alignment may read, in steps from its start. */
export interface SearchSpace {
  axes: readonly Axis[];
  /** The lowest and highest offset; both are 0 on an axis that is not aligned. */
  ends: PerAxis<readonly [min: number, max: number]>;
  /** About the peak's width. */
  step: Position;
  /** A reading below this is dark. */
  floor: number;
}

/** The stage and the sensor, as an alignment uses them. */
export interface AlignRig extends SearchSpace {
  /** Goes there, with the slack taken up the same way each time, and reads. */
  read: (at: Position) => Promise<Reading>;
}

/** The error of a climb whose light went out. */
export class SignalLost extends StageError {
  constructor({ value }: Reading, floor: number) {
    super(
      'NO_SIGNAL',
      `The signal fell to ${value}, below the floor of ${floor}, where it had just been. ` +
        'Check that the light stays on, and that the range leaves room for the backlash.',
    );
  }
}
