// SPDX-License-Identifier: Apache-2.0
import { AXES, type Position, perAxis } from '../../core/position';

/** The single values that the firmware keeps. */
export type StoredNumber = 'stepTime' | 'rampTime' | 'blocking';

/** The values that it keeps for each axis. */
export type StoredPosition = 'count' | 'maxima';

const BLANK = -1;

function bytesChanged(before: number, after: number): number {
  const difference = before ^ after;
  return [0, 8, 16, 24].filter((shift) => (difference >>> shift) & 0xff).length;
}

/** Memory that outlives a reset; only changed bytes are written, and blank values read -1. */
export class Eeprom {
  /** The bytes written so far. */
  writes = 0;
  private readonly values = new Map<string, number>();

  constructor(private readonly byteMs = 3.4) {}

  read(name: StoredNumber): number {
    return this.values.get(name) ?? BLANK;
  }

  readPosition(name: StoredPosition): Position {
    return perAxis((axis) => this.values.get(name + axis) ?? BLANK);
  }

  /** Stores a value, and gives the milliseconds that took. */
  write(name: StoredNumber, value: number): number {
    return this.put(name, value);
  }

  /** Stores a position, and gives the milliseconds that took. */
  writePosition(name: StoredPosition, position: Position): number {
    return AXES.reduce((ms, axis) => ms + this.put(name + axis, position[axis]), 0);
  }

  private put(key: string, value: number): number {
    const changed = bytesChanged(this.values.get(key) ?? BLANK, value);
    const bytes = key === 'blocking' ? Math.min(changed, 1) : changed;
    this.values.set(key, value);
    this.writes += bytes;
    return bytes * this.byteMs;
  }
}
