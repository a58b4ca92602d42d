// SPDX-License-Identifier: Apache-2.0
import { formatDuration, formatNumber } from '../results/report/format';
import type { StageSnapshot } from './watch';

/** A job that runs or waits. */
export type ListedJob = StageSnapshot['jobs'][number];

/** The colour of a state's dot, and its words. */
export type StateWords = readonly [colour: 'green' | 'blue' | 'yellow' | 'red', words: string];

const LONG_JOBS = new Map([
  ['scan', { noun: 'scan', doing: 'Scanning' }],
  ['stitch', { noun: 'stitching', doing: 'Stitching' }],
  ['home', { noun: 'homing', doing: 'Homing' }],
  ['lock', { noun: 'flow', doing: 'Locked by a flow' }],
  ['autofocus', { noun: 'autofocus', doing: 'Focusing' }],
  ['camera-mapping', { noun: 'camera mapping', doing: 'Mapping the camera' }],
  ['range-of-motion', { noun: 'search for the range', doing: 'Measuring the range' }],
  ['align', { noun: 'alignment', doing: 'Aligning' }],
]);

/** Tells whether a job lasts long enough to be listed. */
export function isLong({ action }: { action: string }): boolean {
  return LONG_JOBS.has(action);
}

/** Names a job as a person would. */
export function nounOf(action: string): string {
  return LONG_JOBS.get(action)?.noun ?? 'request';
}

function activityOf(action: string): string {
  return LONG_JOBS.get(action)?.doing ?? (action === 'move' ? 'Moving' : 'Working');
}

/** Says in a word or two what a stage is doing. */
export function stateOf({ status, jobs, lostBecause, missingFolder }: StageSnapshot): StateWords {
  const { state } = status;
  if (missingFolder && jobs.length === 0) return ['red', 'Folder missing'];
  if (state === 'connecting') return ['yellow', 'Connecting…'];
  if (state === 'disconnected') return ['red', 'Not connected'];
  if (jobs.some(({ pausing }) => pausing)) return ['blue', 'Pausing…'];
  // A time-lapse that is paused between rounds leaves the stage to others.
  const owner = jobs.find(({ hasStage }) => hasStage);
  // No other command of control keeps the stage for long enough to be seen.
  if (lostBecause && owner?.action === 'control') return ['blue', 'Finding the position'];
  if (owner && !owner.paused) return ['blue', activityOf(owner.action)];
  if (state === 'paused') return ['yellow', 'Paused'];
  if (lostBecause) return ['yellow', 'Position lost'];
  return status.problem ? ['red', 'Will not move'] : ['green', 'Ready'];
}

/** Says what a job is doing. */
export function titleOf({
  action,
  paused,
  pausing,
  status,
  hasStage,
  progress,
}: ListedJob): string {
  if (paused) return pausing ? 'Pausing…' : 'Paused';
  if (status === 'pending') return `Waiting its turn: ${nounOf(action)}`;
  if (action === 'stitch' || progress?.text?.startsWith('stitching')) return activityOf('stitch');
  if (hasStage) return activityOf(action);
  return progress?.text ? 'Interrupted' : 'Between rounds';
}

/** Says how far a job has come. */
export function progressOf({ progress }: ListedJob): string | undefined {
  if (!progress) return undefined;
  const { done, total, secondsLeft, text } = progress;
  const count = [done, total].flatMap((it) => (it === undefined ? [] : formatNumber(it)));
  const left = secondsLeft === undefined ? [] : `${formatDuration(secondsLeft)} left`;
  // The title has said that already.
  const detail = text?.replace(/^focusing, /, '');
  return [detail ?? count.join(' of ')].concat(left).join(' · ');
}
