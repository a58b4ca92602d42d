// SPDX-License-Identifier: Apache-2.0
import type { Node } from 'node-red';
import { type Config, textField } from './config';

/** Declares the password as a credential, which Node-RED leaves out of exported flows. */
export const LOGIN_CREDENTIALS: object = { credentials: { password: { type: 'password' } } };

/** Puts a config node's `user` and `password` into its web address. */
export function withLogin(address: string, node: Node, config: Config): string {
  const { password = '' } = (node.credentials ?? {}) as { password?: string };
  const user = textField(config, 'user');
  if (user === undefined) return address;
  const login = `${encodeURIComponent(user)}:${encodeURIComponent(password)}@`;
  return address.replace(/^https?:\/\//i, (scheme) => scheme + login);
}
