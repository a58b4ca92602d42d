// SPDX-License-Identifier: Apache-2.0
import {
  cameraField,
  heading,
  inputFields,
  outputField,
  seconds,
  stageField,
  suchAs,
} from '../fields';
import { checkbox, fold, number, select, text } from '../form/controls';
import { isGiven, textOf, type Values } from '../form/values';
import { checkNoLogin, loginFields } from '../login';
import type { Dialog } from '../register';

const SOURCES = {
  simulator: 'The simulated microscope',
  snapshot: 'A web address that gives one picture',
  mjpeg: 'A web address that streams MJPEG',
  command: 'A program, such as rpicam-still',
  server: 'An OpenFlexure server',
};

const SPECIMENS = {
  dense: 'Tissue everywhere',
  ragged: 'One ragged piece of tissue',
  empty: 'An empty slide',
};

const isFrom =
  (...sources: string[]) =>
  ({ source }: Values): boolean =>
    sources.includes(textOf(source));

/** The dialog of the camera config node. */
export const camera: Dialog = {
  label: ({ name, source }) => textOf(name) || `${textOf(source)} camera`,
  items: [
    text('name', 'Name', { icon: 'tag', placeholder: 'Name' }),
    stageField('node-config-input'),
    select('source', 'Source', SOURCES, { icon: 'camera' }),
    select('specimen', 'Specimen', SPECIMENS, { icon: 'flask', when: isFrom('simulator') }),
    text('url', 'Address', {
      icon: 'globe',
      placeholder: 'http://…',
      when: isFrom('snapshot', 'mjpeg', 'server'),
      required: isFrom('snapshot', 'mjpeg'),
      check: (url) =>
        /^https?:\/\/\S+$/i.test(textOf(url))
          ? checkNoLogin(textOf(url))
          : 'Begin with http:// or https://.',
      hint: ({ source }) =>
        source === 'server' ? 'Leave empty for the stage’s own server.' : undefined,
    }),
    ...loginFields(
      (values) => isFrom('snapshot', 'mjpeg', 'server')(values) && isGiven(values.url),
    ),
    text('command', 'Command', {
      icon: 'terminal',
      placeholder: 'rpicam-still --nopreview --immediate --output -',
      when: isFrom('command'),
      required: true,
      hint: 'It must print a JPEG or PNG. {{name}} stands for a setting. No shell is used.',
    }),
    seconds('lag', 'Lag', {
      fallback: 0.25,
      min: 0,
      max: 60,
      when: isFrom('snapshot', 'mjpeg', 'server'),
      hint: 'How far the pictures run behind. Raise it if tiles show the previous position.',
    }),
    seconds('timeout', 'Wait at most', {
      fallback: 20,
      min: 0.1,
      max: 3600,
      when: ({ source }) => source !== 'simulator',
    }),
  ],
};

/** The dialog of the capture node. */
export const capture: Dialog = {
  paletteLabel: 'capture',
  label: ({ learnEmpty }) => (learnEmpty === true ? 'learn the empty field' : 'take a picture'),
  input: 'trigger',
  outputs: ['picture'],
  items: [
    ...heading,
    cameraField(),
    checkbox('learnEmpty', 'The field is empty: learn the sample threshold from it'),
    outputField(),
  ],
};

/** The dialog of the autofocus node. */
export const autofocus: Dialog = {
  paletteLabel: 'autofocus',
  label: ({ range }) => (isGiven(range) ? `autofocus over ${textOf(range)}` : 'autofocus'),
  input: 'trigger',
  outputs: ['position and sharpness'],
  items: [
    ...heading,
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
    ...heading,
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
    ...heading,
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
