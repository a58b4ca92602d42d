// SPDX-License-Identifier: Apache-2.0

import type { Dialog } from '../definition';
import { cameraField, nameAndStage, nameField, outputField, seconds, stageField } from '../fields';
import { checkbox, extra, number, select, text } from '../form/controls';
import { isGiven, textOf, type Values } from '../form/values';
import { checkNoLogin, drawSecretWarning, loginFields } from '../login';
import { onlyStage } from '../stages';
import { pictureFields } from './camera-picture';

const SOURCES = {
  simulator: 'The simulated microscope',
  pi: 'A Raspberry Pi camera',
  usb: 'A USB webcam',
  snapshot: 'A web address that gives one picture',
  mjpeg: 'A web address that streams MJPEG',
  command: 'A program that gives one picture',
  pipe: 'A program that streams JPEGs',
  server: 'An OpenFlexure server',
};

const SPECIMENS = {
  dense: 'Tissue everywhere',
  ragged: 'One ragged piece of tissue',
  smear: 'A blood smear',
  fluorescent: 'Fluorescent cells',
  empty: 'An empty slide',
};

const isFrom =
  (...sources: string[]) =>
  ({ source }: Values): boolean =>
    sources.includes(textOf(source));

const hasAddress = isFrom('snapshot', 'mjpeg', 'server');
const hasPreview = (values: Values): boolean =>
  isGiven(values.previewUrl) && values.source !== 'simulator';

function checkAddress(url: unknown): string | undefined {
  return /^https?:\/\/\S+$/i.test(textOf(url))
    ? checkNoLogin(textOf(url))
    : 'Begin with http:// or https://.';
}

/** The dialog of the camera config node. */
export const camera: Dialog = {
  label: ({ name, source, stage }) => {
    const owner = onlyStage() ? undefined : RED.nodes.node(textOf(stage))?.name;
    return textOf(name) || `${textOf(source)} camera${owner ? ` of ${textOf(owner)}` : ''}`;
  },
  items: [
    nameField,
    stageField('node-config-input'),
    select('source', 'Source', SOURCES, { icon: 'camera' }),
    select('specimen', 'Specimen', SPECIMENS, { icon: 'flask', when: isFrom('simulator') }),
    pictureFields,
    text('url', 'Address', {
      icon: 'globe',
      placeholder: 'http://…',
      when: hasAddress,
      required: isFrom('snapshot', 'mjpeg'),
      check: checkAddress,
      hint: ({ source }) =>
        source === 'server' ? 'Leave empty for the stage’s own server.' : undefined,
    }),
    text('command', 'Command', {
      icon: 'terminal',
      placeholder: 'program and arguments',
      when: isFrom('command', 'pipe'),
      required: true,
      hint: ({ source }) =>
        `It must print ${source === 'pipe' ? 'JPEGs without end' : 'a JPEG or PNG'}. ` +
        '{{name}} stands for a setting. No shell is used.',
    }),
    text('previewUrl', 'Preview', {
      icon: 'video-camera',
      placeholder: 'http://… (optional)',
      when: (values) => isFrom('snapshot', 'mjpeg', 'command')(values) || hasPreview(values),
      check: checkAddress,
      hint: 'An MJPEG stream of the same view, for quicker focusing and the live view.',
    }),
    extra(drawSecretWarning, { when: (values) => hasAddress(values) || hasPreview(values) }),
    ...loginFields((values) => (hasAddress(values) && isGiven(values.url)) || hasPreview(values)),
    number('discard', 'Throw away', {
      icon: 'trash-o',
      suffix: 'pictures before each',
      fallback: 2,
      whole: true,
      min: 0,
      max: 10,
      when: isFrom('snapshot'),
      hint: 'Some cameras, such as an ESP32, answer with old pictures first. If not, 0 is quicker.',
    }),
    seconds('lag', 'Lag', {
      fallback: 0.25,
      min: 0,
      max: 60,
      when: (values) => !isFrom('simulator', 'command')(values) || hasPreview(values),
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
