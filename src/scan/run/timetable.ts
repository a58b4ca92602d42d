// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../../core/clock';
import type { Host } from '../../core/host';
import { clamp } from '../../core/numbers';
import { sleep } from '../../core/waiting';
import type { ScanRecord } from './record';

/** When a scan's rounds are due, on a clock that the host's date cannot move. */
export class Timetable {
  private readonly zero: number;

  constructor(
    private readonly clock: Clock,
    private readonly every: number,
    elapsedSeconds: number,
  ) {
    this.zero = clock.now() - elapsedSeconds * 1000;
  }

  /** Seconds since the scan began, to the millisecond. */
  get elapsed(): number {
    return Math.round(this.clock.now() - this.zero) / 1000;
  }

  /** Gives the first round, from this one on, whose time has not passed. */
  firstNotMissed(round: number): number {
    return this.every > 0 ? Math.max(round, Math.floor(this.elapsed / this.every)) : round;
  }

  secondsUntil(round: number): number {
    return round * this.every - this.elapsed;
  }

  /** Gives the seconds by which a round that begins now is late, if that is worth a mark. */
  lateness(round: number): number | undefined {
    const late = Math.round(-this.secondsUntil(round) * 1000) / 1000;
    const tolerance = clamp(this.every / 10, 0.1, 1);
    return this.every > 0 && late > tolerance ? late : undefined;
  }

  waitFor(round: number, signal: AbortSignal): Promise<void> {
    return sleep(this.clock, this.secondsUntil(round) * 1000, signal);
  }
}

/** Gives the age of a saved scan; only after a restart of the host must its date be trusted. */
export function secondsSinceStart({ clock, disk }: Host, record: ScanRecord): number {
  const { startedOn, startedAt } = record;
  const isSameBoot = startedOn.boot === disk.bootId();
  return (
    (isSameBoot ? clock.now() - startedOn.ms : clock.wallTime() - Date.parse(startedAt)) / 1000
  );
}
