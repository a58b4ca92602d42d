// SPDX-License-Identifier: Apache-2.0
import { checkNumber, number, section, select, text } from '../form/controls';
import type { Group } from '../form/model';
import { type Suggestion, suggested } from '../form/rich-controls';
import { textOf, type Values } from '../form/values';

const PI_SIZES = {
  '1640x1232': 'version 2 camera',
  '3280x2464': 'version 2 camera, all pixels',
  '1296x972': 'version 1 camera',
  '2592x1944': 'version 1 camera, all pixels',
  '2304x1296': 'version 3 camera',
  '4608x2592': 'version 3 camera, all pixels',
  '2028x1520': 'HQ camera',
  '4056x3040': 'HQ camera, all pixels',
};
const WEBCAM_SIZES = ['640x480', '1280x720', '1280x960', '1920x1080', '2592x1944'];
const STILL_SIZES = {
  standard: 'Half the width and height',
  full: 'All pixels',
  quick: 'As small as the live view',
};
const MEASURED = { placeholder: 'automatic' };

const isServer = ({ source }: Values): boolean => source === 'server';
// An OpenFlexure server has a Pi camera too.
const isPi = (values: Values): boolean => values.source === 'pi' || isServer(values);

function sizesFor(values: Values): Suggestion[] {
  if (!isPi(values)) return WEBCAM_SIZES.map((value) => ({ value, label: value }));
  return Object.entries(PI_SIZES).map(([value, words]) => ({ value, label: `${value}: ${words}` }));
}

function checkResolution(value: unknown): string | undefined {
  const sides = /^(\d+)\s*[x×]\s*(\d+)$/i.exec(textOf(value).trim())?.slice(1);
  if (!sides) return 'Write a width and a height, such as 1920x1080.';
  if (sides.some((side) => Number(side) % 2 === 1)) return 'Use even numbers.';
  return sides.map((side) => checkNumber(side, { min: 64, max: 10_000 })).find(Boolean);
}

function checkWhiteBalance(value: unknown, values: Values): string | undefined {
  if (!isPi(values)) return checkNumber(value, { min: 1000, max: 15_000 });
  const gains = textOf(value).split(',');
  if (gains.length !== 2) return 'Write the red and the blue gain, such as 1.5,1.8.';
  return gains.map((gain) => checkNumber(gain.trim(), { min: 0.01, max: 32 })).find(Boolean);
}

/** The fields of a Pi camera, a webcam or an OpenFlexure server's camera. */
export const pictureFields: Group = section(
  undefined,
  [
    text('device', 'Device', {
      icon: 'usb',
      placeholder: 'the first webcam',
      when: (values) => !isPi(values),
      check: (path) => (textOf(path).startsWith('/') ? undefined : 'Write it as /dev/video0.'),
    }),
    suggested('resolution', 'Resolution', sizesFor, {
      icon: 'th',
      placeholder: 'standard',
      when: (values) => !isServer(values),
      check: checkResolution,
      hint: (values) =>
        isPi(values)
          ? 'Standard is 1640x1232. More pixels make focusing slower.'
          : 'Standard is 1280x960. A webcam takes the nearest size that it has.',
    }),
    select('stillSize', 'Pictures', STILL_SIZES, {
      icon: 'th',
      initial: 'full',
      when: isServer,
      hint: 'For version 3 of the server. Version 2 always gives all pixels.',
    }),
    number('exposure', 'Exposure', {
      ...MEASURED,
      icon: 'sun-o',
      suffix: 'ms',
      min: 0.01,
      max: 600_000,
    }),
    number('gain', 'Gain', {
      ...MEASURED,
      icon: 'signal',
      suffix: (values) => (isPi(values) ? 'times' : 'in the webcam’s units'),
      check: (gain, values) =>
        checkNumber(gain, isPi(values) ? { min: 1, max: 64 } : { min: 0, max: 65_535 }),
    }),
    number('whiteBalance', 'White balance', {
      ...MEASURED,
      suffix: (values) => (isPi(values) ? 'red and blue gains, as 1.5,1.8' : 'kelvin'),
      check: checkWhiteBalance,
      hint: (values) =>
        isServer(values)
          ? 'What you leave empty stays as the server has it.'
          : 'What you leave empty is measured at a scan’s first picture, and then kept; a typed ' +
            'exposure needs no gain. For fluorescence, type your own.',
    }),
  ],
  { when: (values) => isPi(values) || values.source === 'usb' },
);
