// SPDX-License-Identifier: Apache-2.0

import type { Dialog } from '../definition';
import { inputFields, nameAndStage, outputField, suchAs } from '../fields';
import { checkbox, number, text } from '../form/controls';

/** The dialog of the stitch node. */
export const stitch: Dialog = {
  paletteLabel: 'stitch',
  label: () => 'stitch',
  input: 'scan result, id or folder',
  outputs: ['stitched images'],
  items: [
    ...nameAndStage,
    inputFields(suchAs('a scan’s result, or "last"')),
    text('folder', 'Folder', {
      icon: 'folder-open',
      placeholder: 'none: the newest scan with pictures',
      hint: 'The full path of tiles from another program. They are only read.',
    }),
    checkbox('evenLighting', 'Take out shading, dust and unequal brightness', { fallback: true }),
    checkbox('lossless', 'Lossless, in a file some ten times larger'),
    number('micronsPerPixel', 'Scale', {
      icon: 'arrows-h',
      suffix: 'µm in a pixel',
      placeholder: 'the stage’s',
      min: 1e-4,
      max: 1e4,
    }),
    outputField(),
  ],
};
