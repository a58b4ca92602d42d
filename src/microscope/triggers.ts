// SPDX-License-Identifier: Apache-2.0
import { types } from 'node:util';
import { invalidInput } from '../core/errors';
import { isRecord } from '../core/plain-data';
import { AXES } from '../core/position';
import type { Call } from './action';

const EARLIEST_TIMESTAMP = 1e9;
const ISO_DATE = /^\d{4}-\d\d-\d\dT[\d:.]+Z$/;

/** Tells whether a value is `{x, y, z}` and nothing else. */
export function isPosition(value: unknown): boolean {
  if (!isRecord(value) || Object.keys(value).length !== AXES.length) return false;
  return AXES.every((axis) => typeof value[axis] === 'number');
}

/** Turns what only says "go" (a timestamp, `true`, the last step's position) into no input. */
export function withoutTrigger(given: unknown): unknown {
  const isTimestamp =
    (typeof given === 'number' && given >= EARLIEST_TIMESTAMP) ||
    (typeof given === 'string' && ISO_DATE.test(given)) ||
    types.isDate(given);
  return given === undefined || given === true || isTimestamp || isPosition(given) ? {} : given;
}

/** What a node adds to a request for a measurement. */
export interface MeasurementHooks {
  /** The id of the scan that the request's message is a point of. */
  pointOf?: string;
}

/** Throws `INVALID_INPUT` for a point of a running scan that has not stayed at it. */
export function checkStageStayed({ microscope, hooks }: Call<MeasurementHooks>): void {
  const { scanJobs } = microscope;
  const scan = hooks.pointOf === undefined ? undefined : scanJobs.of(scanJobs.find(hooks.pointOf));
  if (!scan || scan.waitsForFlow) return;
  throw invalidInput(
    'This message is a point of a running scan, and the stage has moved on. Tick wait on the ' +
      'scan node and end this branch with a continue node, or let the scan measure by itself.',
  );
}
