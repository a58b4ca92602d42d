// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../core/errors';

/** The failure to open a port that something else holds. */
export class PortInUseError extends StageError {
  constructor(path: string, cause: unknown) {
    super(
      'NOT_CONNECTED',
      `${path} is held by another program. Close that program or, if it is the OpenFlexure ` +
        "server, set the stage's port to the server's address, such as http://localhost:5000.",
      { cause },
    );
  }
}

// serialport's errors have no code. Windows says "Access denied" of a port that is in use.
const IN_USE = /cannot lock port|resource busy|access denied/i;

const OTHER_CAUSES: readonly [RegExp, string][] = [
  [
    /no such (file|device)|file not found|not a directory/i,
    "does not exist. Plug the board in, or choose another port in the stage's dialog.",
  ],
  [
    /permission denied|operation not permitted/i,
    'may not be opened by this user. Add the user that runs Node-RED to the dialout group ' +
      '(sudo usermod -aG dialout USER), then log in again or reboot.',
  ],
  [
    /inappropriate ioctl|is a directory|not a tty|not a typewriter/i,
    "is not a serial device. Choose the board's port in the stage's dialog.",
  ],
];

/** Turns a failure to open a serial device into `NOT_CONNECTED` with its cure. */
export function explainOpenFailure(path: string, cause: unknown): StageError {
  const message = messageOf(cause);
  if (IN_USE.test(message)) return new PortInUseError(path, cause);
  const explanation =
    OTHER_CAUSES.find(([pattern]) => pattern.test(message))?.[1] ??
    `could not be opened (${message}). Check the stage's port, and plug the board in again.`;
  return new StageError('NOT_CONNECTED', `${path} ${explanation}`, { cause });
}
