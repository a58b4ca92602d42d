// SPDX-License-Identifier: Apache-2.0

import type { Dialog } from '../definition';
import { inputFields, nameAndStage, nameField, outputField, seconds } from '../fields';
import { section, select, someOf } from '../form/controls';
import { itemsOf, textOf, type Values } from '../form/values';

const COMMANDS = {
  stop: 'Stop: halt now, and move no further',
  cancel: 'Cancel: end the job and go back to its start',
  pause: 'Pause the running scan',
  resume: 'Resume the paused scan',
  'edit-scan': 'Edit the sites of the running time-lapse',
  status: 'Report the status',
  'release-motors': 'Release the motors',
  zero: 'Zero: call this position 0, 0, 0',
  'accept-position': 'Accept the position as right',
  'find-position': 'Find the position from a scan’s pictures',
  'start-afresh': 'Start afresh: give up a folder that is gone',
  '': 'The one named in the message',
};

const ONE_JOB = '{"id": …} picks one job. Anything else only starts the command.';
const INPUT_HINTS: Record<string, string> = {
  '': 'The name of a command, such as "pause".',
  cancel: ONE_JOB,
  pause: ONE_JOB,
  resume: ONE_JOB,
  'edit-scan': 'Such as {"set": {"A": [100, 0, 20]}, "remove": ["B"]}.',
  'find-position': '{"id": …} picks the scan. Anything else only starts the command.',
  'accept-position': 'An {x, y, z} there, in steps, is taken as where the stage is.',
};

function commandProblem({ useForm, command }: Values): string | undefined {
  if (useForm !== true) return undefined;
  if (command === 'edit-scan') return 'The edit comes in the message, so clear "Use the form".';
  return command ? undefined : 'Choose a command, or clear "Use the form".';
}

/** The dialog of the lock node. */
export const lock: Dialog = {
  paletteLabel: 'lock',
  label: () => 'lock the stage',
  input: 'any message',
  outputs: ['the message, once it has the stage'],
  items: [
    ...nameAndStage,
    seconds('timeout', 'Hold at most', {
      fallback: 300,
      hint: 'End the locked steps with a continue node, which frees the stage.',
    }),
  ],
};

/** The dialog of the continue node. */
export const continueDialog: Dialog = {
  paletteLabel: 'continue',
  label: () => 'continue',
  input: 'a message from scan or lock',
  outputs: ['the same message'],
  items: [
    nameField,
    section(undefined, [], {
      hint: 'Lets a waiting scan go on to its next point, or frees a locked stage.',
    }),
  ],
};

/** The dialog of the control node. */
export const control: Dialog = {
  paletteLabel: 'control',
  label: ({ command }) => textOf(command).replace('-', ' ') || 'control by input',
  input: 'trigger or command',
  outputs: ['status'],
  items: [
    ...nameAndStage,
    select('command', 'Command', COMMANDS, {
      icon: 'hand-paper-o',
      fallback: '',
      initial: 'stop',
      problem: commandProblem,
    }),
    inputFields(({ command }) => INPUT_HINTS[textOf(command)], {
      when: ({ command }) => Object.hasOwn(INPUT_HINTS, textOf(command)),
    }),
    outputField(),
  ],
};

const KINDS = {
  state: 'State',
  position: 'Position',
  job: 'Jobs',
  setting: 'Settings',
  problem: 'Problems in scans',
};

/** The dialog of the events node. */
export const events: Dialog = {
  paletteLabel: 'events',
  label: ({ kinds }) => `${itemsOf(kinds).join(', ') || 'stage'} events`,
  outputs: ['event, with its kind in msg.topic'],
  items: [
    ...nameAndStage,
    someOf('kinds', 'Changes of', KINDS, { icon: 'bell-o', notByDefault: ['problem'] }),
    outputField(),
  ],
};
