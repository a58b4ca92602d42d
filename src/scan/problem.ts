// SPDX-License-Identifier: Apache-2.0
import { ERROR_CODES } from '../core/errors';
import { INTEGER, objectWith, TEXT, type TypeOf } from '../core/schema';

/** Something that went wrong in a scan. */
export const PROBLEM = objectWith(
  {
    code: { type: 'string', enum: ERROR_CODES },
    message: TEXT,
    id: { ...TEXT, description: "The scan's id." },
  },
  { index: INTEGER, round: INTEGER },
);

/** Something that went wrong in a scan. */
export type Problem = TypeOf<typeof PROBLEM>;

/** Tells of a problem of one scan. */
export type ReportProblem = (problem: Omit<Problem, 'id'>) => void;
