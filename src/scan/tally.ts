// SPDX-License-Identifier: Apache-2.0
import { bytesOf, type Point } from './point';
import type { ScanResult } from './result';

// A result lists no more than this; the folder has all.
const MAX_LISTED = 5000;
const MAX_LISTED_BYTES = 8e6;

type Counted = 'count' | 'failed' | 'best' | 'points' | 'truncated' | 'missed' | 'late';

/** Sums up a scan's saved points, in bounded memory. */
export class Tally {
  last: Point | undefined;
  firstFailed: Point | undefined;
  private count = 0;
  private failed = 0;
  private bytes = 0;
  private best: Point | undefined;
  private readonly points: Point[] = [];
  private readonly missed: number[] = [];
  private readonly late: number[] = [];
  private nextRound = 0;

  get summary(): Pick<ScanResult, Counted> {
    const { count, failed, best = null, points, missed, late } = this;
    return { count, failed, best, points, missed, late, truncated: count > points.length };
  }

  point(point: Point): void {
    if (point.round >= this.nextRound) {
      this.markMissedBefore(point.round);
      this.nextRound = point.round + 1;
    }
    if (point.late !== undefined && this.late.at(-1) !== point.round) keep(this.late, point.round);
    this.count++;
    this.last = point;
    this.bytes += bytesOf(point.value) + bytesOf(point.error);
    if (this.bytes <= MAX_LISTED_BYTES) keep(this.points, point);
    if (point.error !== undefined) {
      this.failed++;
      this.firstFailed ??= point;
    }
    const highest = (this.best?.value as number | undefined) ?? -Infinity;
    if (typeof point.value === 'number' && point.value > highest) this.best = point;
  }

  /** Marks the rounds before this one that have no points as missed. */
  markMissedBefore(round: number): void {
    for (; this.nextRound < round; this.nextRound++) keep(this.missed, this.nextRound);
  }
}

function keep<T>(list: T[], item: T): void {
  if (list.length < MAX_LISTED) list.push(item);
}
