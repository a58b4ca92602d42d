// SPDX-License-Identifier: Apache-2.0
import type { StageSnapshot } from './watch';

/** What this user can do at the moment. */
export interface Allowed {
  /** The stage is connected, and the user may change things. */
  write: boolean;
  /** Besides, nothing but a move has the stage. */
  move: boolean;
  /** Besides, the stage is at rest and knows where it is, so this spot can be saved. */
  saveHere: boolean;
}

/** Works out what a user who may write can do with a stage now. */
export function allowedIn({ status, jobs }: StageSnapshot): Allowed {
  const write = status.state !== 'connecting' && status.state !== 'disconnected';
  const owners = jobs.filter(({ hasStage }) => hasStage);
  const isPassing = owners.some((it) => it.action !== 'lock' && (!it.paused || it.pausing));
  return {
    write,
    move: write && owners.every(({ action }) => action === 'move'),
    saveHere: write && status.positionTrusted && !isPassing,
  };
}
