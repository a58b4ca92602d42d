// SPDX-License-Identifier: Apache-2.0
import { adopt } from './fields';
import { text } from './form/controls';
import type { Field } from './form/model';
import { isGiven, type Values } from './form/values';

/** The name and password of a web address, for a config node's dialog. */
export function loginFields(when: (values: Values) => boolean): Field[] {
  return [
    text('user', 'User', { icon: 'user', placeholder: 'only if it asks for one', when }),
    {
      key: 'password',
      label: 'Password',
      icon: 'key',
      native: 'password',
      when: (values) => when(values) && isGiven(values.user),
      hint: 'It is never exported.',
      control: (binding) => adopt('password', binding, 'node-config-input'),
    },
  ];
}

/** Refuses a password in an address, where an exported flow would carry it. */
export function checkNoLogin(address: string): string | undefined {
  return /^https?:\/\/[^/]*@/i.test(address) ? 'Put the user and password below.' : undefined;
}
