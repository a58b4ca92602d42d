// SPDX-License-Identifier: Apache-2.0

/** The lowest, highest and mean of the numbers added so far. */
export class Range {
  min = Infinity;
  max = -Infinity;
  count = 0;
  mean = 0;

  constructor(values: number[] = []) {
    for (const value of values) this.add(value);
  }

  add(value: number): void {
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
    this.count++;
    this.mean += value / this.count - this.mean / this.count;
  }

  get span(): number {
    return this.count > 0 ? this.max - this.min : 0;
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
