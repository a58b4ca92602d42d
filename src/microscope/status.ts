// SPDX-License-Identifier: Apache-2.0
import { objectWith, POSITION, type Schema, type TypeOf } from '../core/schema';
import { STATES, type State } from '../core/state';
import { JOB_SUMMARY } from '../jobs/job-summary';
import type { Scheduler } from '../jobs/scheduler';
import { ENDSTOP_STATE, MODULES } from '../settings/built-in/board';
import type { Settings } from '../settings/settings';
import type { Stage } from '../stage/stage';
import type { Connection } from './connection';
import type { Storage } from './storage/storage';

function orNull<const S extends Schema>(schema: S): { anyOf: [S, { type: 'null' }] } {
  return { anyOf: [schema, { type: 'null' }] };
}

const TEXT = { type: ['string', 'null'] } as const;

/** All that can be said of a stage at once. */
export const STATUS = objectWith({
  state: { type: 'string', enum: STATES },
  firmware: TEXT,
  board: TEXT,
  port: { ...TEXT, description: 'The device or address that is open.' },
  modules: MODULES,
  position: orNull(POSITION),
  positionTrusted: { type: 'boolean' },
  endstops: orNull(ENDSTOP_STATE),
  job: orNull(JOB_SUMMARY),
  queued: { type: 'integer' },
  problem: {
    ...TEXT,
    description: 'Why it is disconnected or may not move, or why its position is not trusted.',
  },
});

/** All that can be said of a stage at once. */
export type Status = TypeOf<typeof STATUS>;

interface StatusSources {
  state: State;
  connection: Connection;
  stage: Stage;
  settings: Settings;
  scheduler: Scheduler;
  storage: Storage;
}

/** Gives a microscope's status, without asking its board. */
export function statusOf(sources: StatusSources): Status {
  const { state, connection, stage, settings, scheduler, storage } = sources;
  const { driver, problem } = connection;
  const { tracker } = stage;
  const track = tracker.lastTrack;
  const lost = track && !tracker.isTrusted ? tracker.lostError().message : undefined;
  return {
    state,
    firmware: driver?.firmware ?? null,
    board: driver?.board ?? null,
    port: driver?.address ?? null,
    modules: structuredClone(driver?.modules ?? {}),
    position: track ? tracker.position : null,
    positionTrusted: tracker.isTrusted,
    endstops: (driver && structuredClone(settings.values.endstops)) ?? null,
    job: (scheduler.owner ?? scheduler.jobs[0])?.summary ?? null,
    queued: scheduler.queued,
    problem: problem?.message ?? storage.problem ?? settings.problem ?? lost ?? null,
  };
}
