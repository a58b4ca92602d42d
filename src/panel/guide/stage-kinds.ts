// SPDX-License-Identifier: Apache-2.0
import type { Question } from '../host';

/** The geometries, by the names that their owners know. */
export const STAGE_KINDS = { cartesian: 'Standard microscope', delta: 'Delta Stage' } as const;

/** How an owner can tell which stage theirs is. */
export const HOW_TO_TELL = 'A Delta Stage has three identical motors in a ring around the sample.';

/** Gives the question before a change of geometry. */
export function kindQuestion(kind: keyof typeof STAGE_KINDS): Question {
  const text = [
    'Positions then mean something else, so limits, places and calibrations will be set aside.',
    'With the wrong kind, a sideways move can drive the sample into the lens.',
  ];
  return { text, yes: `It is a ${STAGE_KINDS[kind]}` };
}
