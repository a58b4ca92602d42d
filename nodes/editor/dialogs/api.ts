// SPDX-License-Identifier: Apache-2.0

import type { Dialog } from '../definition';
import { cameraField, nameAndStage, nativeInput, outputField } from '../fields';
import { checkbox, extra, text } from '../form/controls';
import type { Binding } from '../form/model';
import { textOf } from '../form/values';
import { box } from '../widgets';

function drawPageLink(binding: Binding): JQuery {
  const link = $('<a target="_blank" rel="noopener">');
  binding.onPaint(({ path }) => {
    const parts = `${RED.settings.httpNodeRoot ?? ''}/${textOf(path) || 'microscope'}/panel`.split(
      '/',
    );
    const address = `${location.origin}/${parts.filter(Boolean).map(encodeURIComponent).join('/')}`;
    link.attr('href', address).text(address);
  });
  return box('aside', box('hint').text('Once deployed, the control page is at'), link);
}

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
      hint: 'A long secret, for the control page and for programs. Without one, both stay closed.',
      control: (binding) => nativeInput('token', binding),
    },
    checkbox('open', 'Open: ask for no token', {
      hint: ({ open }) =>
        open === true ? 'Anyone who can reach this computer can move the stage.' : undefined,
    }),
    outputField(),
    extra(drawPageLink),
  ],
};
