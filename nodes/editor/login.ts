// SPDX-License-Identifier: Apache-2.0
import { nativeInput } from './fields';
import { text } from './form/controls';
import type { Binding, Field } from './form/model';
import { isGiven, textOf, type Values } from './form/values';
import { box, button, showText } from './widgets';

const PASSWORD_TAG = /\{\{\s*password\s*\}\}/;
const SECRET_NAME = /(pass?|passw(or)?d|passphrase|pwd?|token|secret|key|auth)$/i;

function usesPassword({ user, url, previewUrl }: Values): boolean {
  return isGiven(user) || [url, previewUrl].some((address) => PASSWORD_TAG.test(textOf(address)));
}

/** The name and password of a web address, for a config node's dialog. */
export function loginFields(when: (values: Values) => boolean): Field[] {
  return [
    text('user', 'User', { icon: 'user', placeholder: 'only if it asks for one', when }),
    {
      key: 'password',
      label: 'Password',
      icon: 'key',
      native: 'password',
      when: (values) => when(values) && usesPassword(values),
      hint: 'It is never exported.',
      control: (binding) => nativeInput('password', binding, 'node-config-input'),
    },
  ];
}

/** Refuses a password in an address, where an exported flow would carry it. */
export function checkNoLogin(address: string): string | undefined {
  return /^https?:\/\/[^/]*@/i.test(address) ? 'Put the user and password below.' : undefined;
}

/** Finds the first part of an address's query that looks like a secret that is written out. */
function secretIn(address: string): { name: string; value: string; at: number } | undefined {
  for (const found of address.matchAll(/(?<=[?&])([^?&=]+)=([^&#]+)/g)) {
    const [, name = '', value = ''] = found;
    const at = found.index + name.length + 1;
    if (SECRET_NAME.test(name) && !value.startsWith('{{')) return { name, value, at };
  }
  return undefined;
}

/** Draws the warning of a secret in a camera's address, which must not make the node invalid. */
export function drawSecretWarning(binding: Binding): JQuery {
  const key = (): string => (secretIn(textOf(binding.stored.previewUrl)) ? 'previewUrl' : 'url');
  const address = (): string => textOf(binding.stored[key()]);
  const moveSecret = (): void => {
    const { value = '', at = 0 } = secretIn(address()) ?? {};
    const url = `${address().slice(0, at)}{{password}}${address().slice(at + value.length)}`;
    $('#node-config-input-password').val(new URLSearchParams(`v=${value}`).get('v') ?? '');
    element
      .closest('.openflexure-form')
      .find(`[data-field="${key()}"] input`)
      .val(url)
      .trigger('input');
  };
  const [words, mover] = [
    $('<p>'),
    button({ icon: 'key', words: 'Move it to Password' }, moveSecret),
  ];
  const element = box('warning', words, mover);
  binding.onPaint((values) => {
    const secret = secretIn(address());
    element.prop('hidden', !secret);
    // There is one Password, and it must not be overwritten while it is in use.
    mover.prop('hidden', usesPassword(values));
    showText(
      words,
      `The address holds a secret (${secret?.name}), and an exported flow would show it. ` +
        'Write {{password}} in its place, and put it in Password.',
    );
  });
  return element;
}
