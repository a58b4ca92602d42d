// SPDX-License-Identifier: Apache-2.0
import type { Node } from 'node-red';
import { StageError } from '../../src/core/errors';
import type { Declarations } from '../../src/settings/setting';
import { type Config, textField } from './config';

/** Declares the password as a credential, which Node-RED leaves out of exported flows. */
export const LOGIN_CREDENTIALS: object = { credentials: { password: { type: 'password' } } };

/** Stands for the password in the query of a camera's address. */
const PASSWORD_TAG = /\{\{\s*password\s*\}\}/;

function passwordOf(node: Node): string {
  return (node.credentials as { password?: string } | undefined)?.password ?? '';
}

/** Fills `{{password}}` in an address's query, the one part that errors never show. */
export function withQueryPassword(address: string, node: Node, settings: Declarations): string {
  const query = /\?.*/s.exec(address)?.[0] ?? '';
  const password = passwordOf(node);
  // Without a credential, the tag may name one of the user's own settings.
  if (!PASSWORD_TAG.test(query) || (!password && settings.has('password'))) return address;
  if (!password) {
    throw new StageError(
      'NOT_CONFIGURED',
      "The camera's address has {{password}}, but none is stored, as after an import. " +
        'Open the camera, and fill in Password.',
    );
  }
  const filled = query.split(PASSWORD_TAG).join(encodeURIComponent(password));
  return address.slice(0, -query.length) + filled;
}

/** Puts a config node's `user` and `password` into its web address. */
export function withLogin(address: string, node: Node, config: Config): string {
  const user = textField(config, 'user');
  if (user === undefined) return address;
  const login = `${encodeURIComponent(user)}:${encodeURIComponent(passwordOf(node))}@`;
  return address.replace(/^https?:\/\//i, (scheme) => scheme + login);
}
