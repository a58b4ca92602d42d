// SPDX-License-Identifier: Apache-2.0
import { hasCode, messageOf, StageError } from '../core/errors';
import { sleep } from '../core/waiting';
import type { Fault } from '../jobs/job';
import { FlowTimeout } from '../jobs/stage-token';
import type { EngineParts } from './engine';

/** A fault that a scan may outlast. */
export interface Outage {
  of: Fault['of'] | 'camera';
  error: StageError;
}

/** What a scan outlasts faults with. */
export interface OutageParts extends Omit<EngineParts, 'detector' | 'sinks' | 'journal'> {
  /** Its rounds have times, and so can be missed. */
  isTimed: boolean;
  /** Called at each attempt that fails. */
  onOutage: (outage: Outage) => void;
}

const FIRST_RETRY_MS = 1000;
// Each attempt may light the sample.
const MAX_RETRY_MS = 30_000;
const AFTER_MISSED_ROUND_MS = 10;
const AWAITED = { link: 'board', camera: 'camera', position: 'position' };
const PAUSED =
  'The scan is paused, since the position is lost. Mend that, and send the control node "resume".';

/** Carries a scan through the faults that its `onError` allows for; it is a sink, too. */
export class Outages {
  private readonly outlasted: Outage['of'][] = [];
  private retryMs = FIRST_RETRY_MS;

  constructor(private readonly parts: OutageParts) {
    const { onError, isTimed } = parts;
    if (onError === 'retry') this.outlasted.push('link', 'camera', 'position');
    else if (onError !== 'fail' && isTimed) this.outlasted.push('link');
  }

  /** The board is away, and the scan has nothing to wait for once its rounds are over. */
  get mayEndWithoutBoard(): boolean {
    const { isTimed, stage } = this.parts;
    return isTimed && this.outlasted.includes('link') && !stage.isConnected;
  }

  measured(): void {
    this.retryMs = FIRST_RETRY_MS;
  }

  /** Runs work, and runs it again after each outage; it must go on from where the stage then is. */
  async outlast(work: () => Promise<void>): Promise<void> {
    const { job } = this.parts;
    job.outlasts = this.outlasted;
    try {
      for (let outage: Outage | undefined; ; ) {
        try {
          if (outage) await this.waitOut(outage);
          return await work();
        } catch (error) {
          outage = this.outageOf(error);
          if (!outage) throw error;
          job.clearFault();
        }
      }
    } finally {
      job.outlasts = [];
    }
  }

  private outageOf(error: unknown): Outage | undefined {
    const { job, stage } = this.parts;
    const outage = job.fault ? outageOfFault(job.fault) : this.outageByCode(error);
    const isHopeless = outage?.of === 'position' && !stage.canFindStart;
    return outage && this.outlasted.includes(outage.of) && !isHopeless ? outage : undefined;
  }

  private outageByCode(error: unknown): Outage | undefined {
    const isNoAnswer = hasCode(error, 'TIMEOUT', 'BAD_REPLY') && !(error instanceof FlowTimeout);
    if (hasCode(error, 'CAMERA')) return { of: 'camera', error };
    if (hasCode(error, 'POSITION_LOST', 'ENDSTOP')) return { of: 'position', error };
    if (hasCode(error, 'NOT_CONNECTED')) return { of: 'link', error };
    return isNoAnswer && this.parts.onError === 'retry' ? { of: 'link', error } : undefined;
  }

  // The stage is free meanwhile, so that its position can be mended.
  private async waitOut(outage: Outage): Promise<void> {
    const { job, strategy, stage, clock, elapsed, ready, onOutage } = this.parts;
    const isLost = outage.of === 'position';
    onOutage(outage);
    if (isLost) {
      job.warn(PAUSED);
      job.setPaused({ paused: true });
    }
    const cause = isLost ? undefined : outage.error;
    const isMissed = strategy.interrupt?.({ elapsed: elapsed(), cause }) ?? false;
    const ms = isMissed ? AFTER_MISSED_ROUND_MS : this.retryMs;
    if (!isMissed) this.retryMs = Math.min(2 * ms, MAX_RETRY_MS);
    const { progress = { done: 0 } } = job.summary;
    if (!isMissed) job.progress({ ...progress, text: `waiting for the ${AWAITED[outage.of]}` });
    await job.releaseStageDuring(async () => {
      await sleep(clock, ms, job.cancel);
      await job.whilePaused();
      job.progress(progress);
    });
    if (!isMissed || stage.isConnected) await ready();
  }
}

function outageOfFault({ of, reason }: Fault): Outage {
  const error =
    reason instanceof StageError ? reason : new StageError('NOT_CONNECTED', messageOf(reason));
  return { of, error };
}
