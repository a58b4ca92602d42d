// SPDX-License-Identifier: Apache-2.0

import type { Dialog } from '../definition';
import { cameraField, inputFields, nameAndStage, outputField, suchAs } from '../fields';
import { checkbox, fold, number, select } from '../form/controls';
import { isGiven, textOf } from '../form/values';

/** The dialog of the autofocus node. */
export const autofocus: Dialog = {
  paletteLabel: 'autofocus',
  label: ({ range }) => (isGiven(range) ? `autofocus over ${textOf(range)}` : 'autofocus'),
  input: 'trigger',
  outputs: ['position and sharpness'],
  items: [
    ...nameAndStage,
    cameraField(),
    inputFields(suchAs('{"range": 500}')),
    number('range', 'Search', {
      icon: 'arrows-v',
      suffix: 'steps of z, end to end',
      placeholder: '2000',
      whole: true,
      min: 20,
      max: 20_000,
      hint: 'It may go this far towards the sample. Set limits for z to protect the slide.',
    }),
    outputField(),
  ],
};

const SHARE = { above: 0, max: 1 };

/** The dialog of the camera mapping node. */
export const cameraMapping: Dialog = {
  paletteLabel: 'camera mapping',
  label: ({ apply }) => (apply === false ? 'check camera mapping' : 'map camera to stage'),
  input: 'trigger',
  outputs: ['mapping'],
  items: [
    ...nameAndStage,
    cameraField(),
    checkbox('apply', 'Keep the mapping, and set the x and y backlash from it', {
      fallback: true,
      hint: 'Focus on a sample with plenty of detail first.',
    }),
    number('maxResidual', 'Misfit', {
      icon: 'line-chart',
      ...SHARE,
      fallback: 0.02,
      prefix: 'up to',
      suffix: 'of the motion is allowed',
    }),
    outputField(),
  ],
};

/** The dialog of the range of motion node. */
export const rangeOfMotion: Dialog = {
  paletteLabel: 'range of motion',
  label: ({ mode }) => (mode === 'recentre' ? 'recentre the stage' : 'measure range of motion'),
  input: 'trigger',
  outputs: ['travel, or the centre'],
  items: [
    ...nameAndStage,
    cameraField(),
    select(
      'mode',
      'Task',
      { measure: 'Find the ends of x and y', recentre: 'Go to the centre of the travel' },
      { icon: 'expand', hint: 'Needs a camera mapping, and a sample as wide as the travel.' },
    ),
    checkbox('apply', 'Keep the result', {
      fallback: true,
      hint: ({ mode }) =>
        mode === 'recentre' ? 'The centre becomes 0, 0, 0.' : 'The ends become the x and y limits.',
    }),
    number('maxTravel', 'Go at most', {
      icon: 'arrows-h',
      suffix: 'steps from the start',
      fallback: 120_000,
      whole: true,
      min: 1,
    }),
    outputField(),
    fold(
      'Stride and tolerances',
      [
        number('stride', 'Stride', {
          min: 0.1,
          max: 0.4,
          fallback: 0.35,
          suffix: 'of the field of view for each move',
        }),
        number('motionTolerance', 'An end is', {
          min: 0.1,
          max: 0.9,
          fallback: 0.65,
          prefix: 'under',
          suffix: 'of a move seen in the picture',
        }),
        number('parasiticTolerance', 'Sideways', {
          ...SHARE,
          fallback: 0.1,
          prefix: 'up to',
          suffix: 'of a move is allowed',
        }),
      ],
      { hint: 'Each is a share of 1: write 0.3 for 30%.' },
    ),
  ],
};
