// SPDX-License-Identifier: Apache-2.0
import { cameraField, nameAndStage, nameField, outputField, seconds, stageField } from '../fields';
import { checkbox, extra, select, text } from '../form/controls';
import { isGiven, textOf, type Values } from '../form/values';
import { checkNoLogin, drawSecretWarning, loginFields } from '../login';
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
    nameField,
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
    extra(drawSecretWarning, { when: isFrom('snapshot', 'mjpeg', 'server') }),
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
    ...nameAndStage,
    cameraField(),
    checkbox('learnEmpty', 'The field is empty: learn the sample threshold from it'),
    outputField(),
  ],
};
