// SPDX-License-Identifier: Apache-2.0
import { AXES, type Axis, type Position, perAxis } from '../../core/position';

/** The values that the firmware keeps for each axis. */
type StoredPosition = 'count' | 'maxima';

/** Each number that it keeps. */
type StoredNumber = 'stepTime' | 'rampTime' | 'blocking' | `${StoredPosition}.${Axis}`;

const BLANK = -1;

function bytesChanged(before: number, after: number): number {
  const difference = before ^ after;
  return [0, 8, 16, 24].filter((shift) => (difference >>> shift) & 0xff).length;
}

/** Memory that outlives a reset; only changed bytes are written, and blank values read -1. */
export class Eeprom {
  /** The bytes written so far. */
  writes = 0;
  private readonly values = new Map<StoredNumber, number>();

  constructor(private readonly byteMs = 3.4) {}

  read(name: StoredNumber): number {
    return this.values.get(name) ?? BLANK;
  }

  readPosition(name: StoredPosition): Position {
    return perAxis((axis) => this.read(`${name}.${axis}`));
  }

  /** Stores a value, and gives the milliseconds that took. */
  write(name: StoredNumber, value: number): number {
    const changed = bytesChanged(this.read(name), value);
    const bytes = name === 'blocking' ? Math.min(changed, 1) : changed;
    this.values.set(name, value);
    this.writes += bytes;
    return bytes * this.byteMs;
  }

  /** Stores a position, and gives the milliseconds that took. */
  writePosition(name: StoredPosition, position: Position): number {
    return AXES.reduce((ms, axis) => ms + this.write(`${name}.${axis}`, position[axis]), 0);
  }
}
