// SPDX-License-Identifier: Apache-2.0
import type { Job } from '../../jobs/job';
import type { ScanSink } from '../../scan/model';
import type { Outage } from '../../scan/outages';
import type { ReportProblem } from '../../scan/problem';
import type { MissedRounds } from '../../scan/strategies/time-lapse';
import { notConnected } from '../connection';
import type { Microscope } from '../microscope';

const MAX_MISSED_AT_ONCE = 100;

/** Sends one scan's `problem` events; as a sink, it learns when an outage is over. */
export class Problems implements ScanSink {
  private readonly ongoing = new Set<Outage['of']>();

  constructor(
    private readonly microscope: Microscope,
    private readonly scan: { id: string; job: Job },
  ) {}

  readonly report: ReportProblem = (problem) =>
    this.microscope.events.emit('problem', () => ({ ...problem, id: this.scan.id }));

  /** Reports an outage, unless it is one that goes on. */
  readonly outage = ({ of, error }: Outage): void => {
    if (this.ongoing.has(of)) return;
    this.ongoing.add(of);
    // The stage itself warns of its link and its position.
    if (of === 'camera') this.scan.job.warn(`The scan waits for the camera. ${error.message}`);
    this.report({ code: error.code, message: error.message });
  };

  /** Reports each missed round; of a long run of them, the last event stands for the rest. */
  readonly missed = ({ first, last, cause }: MissedRounds): void => {
    const why = cause?.message ?? 'Its time had passed before it could begin.';
    const text = (from: number, to: number): string =>
      `${from === to ? `Round ${to} was` : `Rounds ${from} to ${to} were`} missed. ${why}`;
    this.scan.job.warn(
      cause ? text(first, last) : `The time of rounds ${first} to ${last} has passed.`,
    );
    const lastListed = Math.min(last, first + MAX_MISSED_AT_ONCE - 1);
    for (let round = first; round <= lastListed; round++) {
      const message = text(round, round === lastListed ? last : round);
      this.report({ code: cause?.code ?? 'TIMEOUT', message, round });
    }
  };

  measured(): void {
    this.ongoing.clear();
  }

  /** Reports a lost link or position at once, also between rounds; it gives the way to stop. */
  watchStage(): () => void {
    const { events, connection, stage } = this.microscope;
    let was = { isConnected: true, isTrusted: stage.tracker.isTrusted };
    return events.on('state', () => {
      const isConnected = connection.driver !== undefined;
      // A move that the link cut off is confirmed, or not, once the board is back.
      const isTrusted = isConnected ? stage.tracker.isTrusted : was.isTrusted;
      if (isConnected && !was.isConnected) this.ongoing.delete('link');
      if (isTrusted && !was.isTrusted) this.ongoing.delete('position');
      if (!isConnected) this.outage({ of: 'link', error: notConnected(connection.problem) });
      if (was.isTrusted && !isTrusted) {
        this.outage({ of: 'position', error: stage.tracker.lostError() });
      }
      was = { isConnected, isTrusted };
    });
  }
}
