// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../../core/numbers';

/** The lowest, highest and mean of the numbers added so far. */
export class Range {
  min = Infinity;
  max = -Infinity;
  count = 0;
  mean = 0;

  add(value: number): void {
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
    this.count++;
    this.mean += value / this.count - this.mean / this.count;
  }

  get span(): number {
    return this.count > 0 ? this.max - this.min : 0;
  }

  /** Tells how far up the range a value is, from 0 to 1. */
  share(value: number): number {
    return this.span > 0 ? (value / 2 - this.min / 2) / (this.max / 2 - this.min / 2) : 0.5;
  }

  /** Tells which of some equal bins holds a value. */
  bin(value: number, bins: number): number {
    return clamp(Math.floor(this.share(value) * bins), 0, bins - 1);
  }
}

/** Gets a map's entry, and makes it first if it is new. */
export function entryOf<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  let entry = map.get(key);
  if (entry === undefined) {
    entry = make();
    map.set(key, entry);
  }
  return entry;
}
