// SPDX-License-Identifier: Apache-2.0

import type { Dialog } from '../definition';
import { cameraField, nameAndStage, nativeInput, outputField } from '../fields';
import { checkbox, text } from '../form/controls';
import { textOf } from '../form/values';

/** The dialog of the API node. */
export const api: Dialog = {
  paletteLabel: 'api',
  label: ({ path, open }) => `${open === true ? 'open ' : ''}API ${textOf(path)}`.trim(),
  input: 'command, as from MQTT',
  outputs: ['reply'],
  items: [
    ...nameAndStage,
    cameraField(),
    text('path', 'Web path', {
      icon: 'globe',
      placeholder: '/microscope',
      check: (path) =>
        /^(?=.*\w)[\w.~/-]+$/.test(textOf(path))
          ? undefined
          : 'Give a path such as /microscope, of letters, digits and - _ . ~ /',
    }),
    {
      key: 'token',
      label: 'Token',
      icon: 'key',
      native: 'password',
      when: ({ open }) => open !== true,
      hint: 'A long secret that HTTP callers send. Without one, HTTP stays closed.',
      control: (binding) => nativeInput('token', binding),
    },
    checkbox('open', 'Open: ask for no token', {
      hint: ({ open }) =>
        open === true ? 'Anyone who can reach this computer can move the stage.' : undefined,
    }),
    outputField(),
  ],
};
