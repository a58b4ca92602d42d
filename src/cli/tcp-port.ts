// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../core/errors';
import { quote } from '../core/text';

const HIGHEST_PORT = 65_535;

/** Reads the TCP port that a flag gives, or throws an error that says how to correct it. */
export function readTcpPort(flag: string, text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= HIGHEST_PORT) return Number(text);
  throw invalidInput(`${flag} cannot be ${quote(text)}. Give 0 to ${HIGHEST_PORT}.`);
}
