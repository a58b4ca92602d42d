// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../../core/errors';
import { isRecord } from '../../core/plain-data';
import { objectOf, STEPS, someAxes, type TypeOf } from '../../core/schema';
import { waitAtMost } from '../../core/waiting';
import { partOf } from '../../drivers/parts';
import { EDIT_KEYS } from '../../scan/plan/edit';
import { acceptPosition, zero } from '../../stage/reference';
import { action, type Call, type Form } from '../action';
import { cancelJob, editScan, setPaused, stopAll } from '../job-control';
import type { Microscope } from '../microscope';
import { findPosition } from '../scan/find-position';
import { STATUS } from '../status';
import { isPosition } from '../triggers';

type Command = keyof typeof HANDLERS;
type Keys = TypeOf<typeof KEYS>;
type Handler = (input: Keys, call: Call) => unknown;

const KEYS = objectOf({
  id: { type: 'string', description: 'The job or the scan that the command is for.' },
  position: { ...someAxes(STEPS), description: 'Where the stage is, for accept-position.' },
  ...EDIT_KEYS,
});

/** What each command does, and the keys that it takes beside its name. */
export const COMMAND_DETAILS: Record<
  Command,
  { description: string; takes?: (keyof Keys)[]; waitsForStage?: boolean }
> = {
  stop: { description: 'Halts the stage now, and ends all that runs or waits.' },
  cancel: { description: 'Ends one job tidily, and goes back to its start.', takes: ['id'] },
  pause: { description: 'Pauses a scan after its present point.', takes: ['id'] },
  resume: { description: 'Lets a paused scan go on.', takes: ['id'] },
  'edit-scan': {
    description: 'Moves, adds or drops sites of a running time-lapse, from its next round.',
    takes: ['id', 'set', 'remove', 'repeat'],
  },
  'release-motors': { description: 'Switches the coils off.', waitsForStage: true },
  zero: { description: 'Makes the present position 0, 0, 0.', waitsForStage: true },
  'accept-position': {
    description: 'Trusts the position again: the one given, or else the last one read.',
    takes: ['position'],
    waitsForStage: true,
  },
  'find-position': {
    description: "Mends a lost position by matching the view to a scan's saved pictures.",
    takes: ['id'],
    waitsForStage: true,
  },
  'start-afresh': {
    description: 'Gives up a data or scans folder that is gone, and makes it anew.',
  },
  status: { description: 'Gives the state, the position and the job that has the stage.' },
};

/** The commands of the control action. */
export const COMMANDS = Object.keys(COMMAND_DETAILS) as Command[];

const INPUT = objectOf({ command: { type: 'string', enum: COMMANDS }, ...KEYS.properties }, [
  'command',
]);
const MAX_REFRESH_MS = 250;
// In a flood of requests, the rest give the switches as they were last read.
const MAX_REFRESHES = 8;

const HANDLERS = {
  stop: (_, call) => stopAll(call),
  cancel: ({ id }, call) => cancelJob(id, call),
  pause: ({ id }, call) => setPaused(id, call, { paused: true }),
  resume: ({ id }, call) => setPaused(id, call, { paused: false }),
  'edit-scan': (input, call) => editScan(input, call),
  'release-motors': (_, { microscope, job }) =>
    microscope.withStage(job, (driver) => partOf(driver, 'motors').release()),
  zero: (_, { microscope, job }) => microscope.withStage(job, () => zero(microscope, job)),
  'accept-position': ({ position = {} }, { microscope, job }) =>
    microscope.withStage(job, () => acceptPosition(microscope, position)),
  'find-position': ({ id }, call) =>
    call.microscope.withStage(call.job, () => findPosition({ id }, call)),
  'start-afresh': (_, call) => startAfresh(call),
  status: (_, { microscope }) => refreshEndstops(microscope),
} satisfies Record<string, Handler>;

/** Stops, cancels, pauses or resumes work, mends the position, or only gives the status. */
export const control = action(
  INPUT,
  STATUS,
)({
  label: 'Control',
  description: 'Runs one command, and gives the status.',
  expand,
  changes: ({ command }) => !['stop', 'status', 'pause'].includes(command),
  run: async (input, call) => {
    const { command, ...keys } = input;
    const takes: string[] = COMMAND_DETAILS[command].takes ?? [];
    const unused = Object.keys(keys).find((key) => !takes.includes(key));
    if (unused) {
      throw invalidInput(`${call.labelOf(unused)} has no effect on ${command}. Leave it out.`);
    }
    await HANDLERS[command](keys, call);
    return call.microscope.status;
  },
});

function expand(given: unknown, { form }: { form: Form }): unknown {
  if (form.command === undefined) {
    const keys = isRecord(given) ? given : { command: given };
    const command =
      typeof keys.command === 'string' ? keys.command.trim().toLowerCase() : keys.command;
    // Nothing else in a message may hinder a stop.
    return command === 'stop' ? { command } : { ...keys, command };
  }
  // The node's own command stands, and a payload that is not meant for it is only a trigger.
  if (form.command === 'accept-position' && isPosition(given)) return { position: given };
  if (form.command === 'edit-scan' && isRecord(given)) return { ...given, command: form.command };
  const isForIt =
    isRecord(given) &&
    Object.keys(given).every((key) => ['command', 'id', 'position'].includes(key));
  return isForIt ? { ...given, command: form.command } : {};
}

async function startAfresh({ microscope, job }: Call): Promise<void> {
  const { storage, settings, stage, host } = microscope;
  const made = await storage.startAfresh();
  if (made.length === 0) {
    throw invalidInput('No folder of this stage is missing, so start-afresh has nothing to do.');
  }
  job.warn(`The stage starts afresh in ${made.join(' and ')}.`);
  if (!made.includes(host.dataDir)) return;
  if (stage.tracker.lastTrack) return settings.saveAgain();
  job.warn('It has no limits now, and takes its position from the board. Set the limits again.');
}

async function refreshEndstops(microscope: Microscope): Promise<void> {
  const { connection, settings, scheduler, isDeaf, host } = microscope;
  const { driver } = connection;
  if (!driver?.endstops || isDeaf || scheduler.countOf('control') > MAX_REFRESHES) return;
  // The status must come even from a board that does not answer.
  const refreshed = settings.refresh(['endstops'], driver);
  await waitAtMost(refreshed, { clock: host.clock, ms: MAX_REFRESH_MS });
}
