// SPDX-License-Identifier: Apache-2.0
import type { SyncQuery } from '../../serial/link';
import type { Timing, Traits } from '../driver';

/** All that differs between firmware families. */
export interface Dialect {
  traits: Traits;
  /** How the firmware finds a command in a line; `unknown` allows for every other way. */
  matching: 'prefix-and-space' | 'prefix' | 'word' | 'unknown';
  /** The speed of a firmware that has no setting for it. */
  fixedTiming?: Timing;
  /** It has `blocking_moves?`, so a needless write of the mode can be left out. */
  hasBlockingQuery: boolean;
  /** Its `list_modules` can be relied on to name a light sensor. */
  listsSensor: boolean;
  /** Its endstop code works well enough to be used. */
  usableEndstops: boolean;
  mayHaveLamp: boolean;
  syncQueries: readonly SyncQuery[];
}

/** The most steps of one move: some firmware counts them, or watches switches, in 16 bits. */
export const MAX_LEG_STEPS = 32767;

const POSITION: SyncQuery = { line: 'p?', reply: /\d -?\d+ -?\d+\s*$/, confusedBy: /^\s*p/i };

const CLASSIC: Dialect = {
  traits: {
    deafWhileMoving: true,
    longestLeg: MAX_LEG_STEPS,
    keepsTiming: true,
    wearsEeprom: true,
  },
  matching: 'prefix-and-space',
  hasBlockingQuery: false,
  listsSensor: true,
  usableEndstops: true,
  mayHaveLamp: false,
  // `version` is no use here, as its reply is also the sign of a reset.
  syncQueries: [
    { line: 'dt?', reply: /step delay -?\d+\s*$/, confusedBy: /^\s*(dt|min_step_delay)\?/i },
    { line: 'ramp_time?', reply: /ramp[ _]time -?\d+\s*$/, confusedBy: /^\s*ramp_time\?/i },
    POSITION,
  ],
};

const V1_BETA: Dialect = {
  ...CLASSIC,
  traits: {
    deafWhileMoving: false,
    longestLeg: MAX_LEG_STEPS,
    keepsTiming: false,
    wearsEeprom: false,
  },
  matching: 'prefix',
  hasBlockingQuery: true,
  listsSensor: false,
  usableEndstops: false,
};

const V1: Dialect = {
  ...V1_BETA,
  matching: 'unknown',
  hasBlockingQuery: false,
  mayHaveLamp: true,
};

const CLONE: Dialect = {
  ...CLASSIC,
  traits: { ...CLASSIC.traits, countRange: 2 ** 16 },
  matching: 'word',
  fixedTiming: { stepTime: 2000, rampTime: 0 },
  syncQueries: [
    { line: 'board', reply: /Sangaboard v[\d.]+\s*$/, confusedBy: /^\s*board/i },
    { line: 'list_modules', reply: /--END--\s*$/, confusedBy: /^\s*list_modules/i },
    POSITION,
  ],
};

/** Chooses by the banner; the clone prints an official one, but reports no step time. */
export function dialectOf(firmware: string, { hasStepTime }: { hasStepTime: boolean }): Dialect {
  if (!hasStepTime && firmware.endsWith(' v0.5')) return CLONE;
  if (/ v0\./.test(firmware)) return CLASSIC;
  return / v1\.0-beta/.test(firmware) ? V1_BETA : V1;
}
