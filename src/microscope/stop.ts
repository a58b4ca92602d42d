// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { waitAtMost } from '../core/waiting';
import { Interruption } from '../jobs/interruption';
import type { Microscope } from './microscope';

const HALTING_MARGIN_MS = 1000;

/** Ends all that has or awaits the stage, and resolves when that is at rest or overdue. */
export async function stopAll(microscope: Microscope): Promise<void> {
  const { scheduler, stage, connection, settings, host } = microscope;
  const ended = scheduler.stop(new Interruption('stop'), (job) => job.hasAskedForStage);
  connection.haltEarlierMove();
  // The link may be failing at this moment, and take the stop with it.
  void ended.then(() => connection.haltEarlierMove());
  if (stage.isUnstoppable) {
    throw new StageError(
      'NOT_SUPPORTED',
      'The board is homing, which its firmware cannot stop. All else was stopped, and nothing ' +
        'will follow. To halt it now, cut its power.',
    );
  }
  const ms = (microscope.isDeaf ? settings.values.maxMoveTime * 1000 : 0) + HALTING_MARGIN_MS;
  await waitAtMost(scheduler.ownerLeft(), { clock: host.clock, ms });
}
