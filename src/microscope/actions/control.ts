// SPDX-License-Identifier: Apache-2.0
import { invalidInput, StageError } from '../../core/errors';
import { isRecord } from '../../core/plain-data';
import { objectOf, STEPS, someAxes, type TypeOf } from '../../core/schema';
import { quote } from '../../core/text';
import { ignore, withDeadline } from '../../core/waiting';
import { partOf } from '../../drivers/parts';
import { Interruption } from '../../jobs/interruption';
import type { Job } from '../../jobs/job';
import { acceptPosition, zero } from '../../stage/reference';
import { action, type Call, type Form } from '../action';
import type { Microscope } from '../microscope';
import { STATUS } from '../status';
import { isPosition } from '../triggers';

/** The commands of the control action. */
export const COMMANDS = [
  ...(['stop', 'cancel', 'pause', 'resume'] as const),
  ...(['release-motors', 'zero', 'accept-position', 'status'] as const),
] as const;

const INPUT = objectOf(
  {
    command: { type: 'string', enum: COMMANDS },
    id: { type: 'string', description: 'The job to cancel, pause or resume.' },
    position: { ...someAxes(STEPS), description: 'Where the stage is, for accept-position.' },
  },
  ['command'],
);
const HALTING_MARGIN_MS = 1000;
const GLANCE_MS = 250;

type Input = TypeOf<typeof INPUT>;

const HANDLERS: Record<Input['command'], (input: Input, call: Call) => unknown> = {
  stop: (_, { microscope }) => stop(microscope),
  cancel: (input, call) => {
    const { owner, jobs } = call.microscope.scheduler;
    (named(input, call) ?? owner ?? jobs[0])?.requestCancel();
  },
  pause: (input, call) => setPaused(input, call, { paused: true }),
  resume: (input, call) => setPaused(input, call, { paused: false }),
  'release-motors': (_, { microscope, job }) =>
    microscope.own(job, (driver) => partOf(driver, 'motors').release()),
  zero: (_, { microscope, job }) => microscope.own(job, () => zero(microscope, job)),
  'accept-position': ({ position = {} }, { microscope, job }) =>
    microscope.own(job, () => acceptPosition(microscope, position)),
  status: (_, { microscope }) => glanceAtEndstops(microscope),
};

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
    const { command, id, position } = input;
    const idle =
      (position && command !== 'accept-position' && 'position') ||
      (id !== undefined && !['cancel', 'pause', 'resume'].includes(command) && 'id');
    if (idle) throw invalidInput(`${call.origin(idle)} has no effect on ${command}. Leave it out.`);
    await HANDLERS[command](input, call);
    return call.microscope.status;
  },
});

function expand(given: unknown, { form }: { form: Form }): unknown {
  if (form.command === undefined) {
    const keys = isRecord(given) ? given : { command: given };
    const command =
      typeof keys.command === 'string' ? keys.command.trim().toLowerCase() : keys.command;
    // Nothing else in a message may get in the way of a stop.
    return command === 'stop' ? { command } : { ...keys, command };
  }
  // The node's own command stands, and a payload that is not meant for it is only a trigger.
  if (form.command === 'accept-position' && isPosition(given)) return { position: given };
  const isForIt = isRecord(given) && Object.keys(given).every((key) => key in INPUT.properties);
  return isForIt ? { ...given, command: form.command } : {};
}

async function stop(microscope: Microscope): Promise<void> {
  const { scheduler, stage, settings, host } = microscope;
  const jobs = new Set(scheduler.jobs);
  const isHoming = [...jobs].some((job) => job.hasStage && job.summary.action === 'home');
  void scheduler.stop(new Interruption('stop'), (job) => jobs.has(job));
  microscope.connection.haltEarlierMove();
  if (isHoming && stage.tracker.isMoving) {
    throw new StageError(
      'NOT_SUPPORTED',
      'The board is homing, which its firmware cannot stop. All else was stopped, and nothing ' +
        'will follow. To halt it now, cut its power.',
    );
  }
  const ms = (microscope.isDeaf ? settings.values.maxMoveTime * 1000 : 0) + HALTING_MARGIN_MS;
  await briefly(scheduler.ownerLeft(), { host, ms });
}

function named({ id }: Input, { microscope, origin }: Call): Job | undefined {
  if (id === undefined) return undefined;
  const job = microscope.scheduler.find(id);
  if (job) return job;
  throw invalidInput(
    `${origin('id')} is ${quote(id)}, but no such job is running or waiting. ` +
      'Take the id from msg.scan.id or the status, or leave it out.',
  );
}

function setPaused(input: Input, call: Call, state: { paused: boolean }): void {
  const job = named(input, call);
  if (job && !job.canPause) {
    throw invalidInput(
      `${call.origin('id')} is a ${job.summary.action}, but only scans can pause.`,
    );
  }
  const scans = job ? [job] : call.microscope.scheduler.jobs.filter(({ canPause }) => canPause);
  for (const scan of scans) scan.setPaused(state);
}

async function glanceAtEndstops({ connection, settings, isDeaf, host }: Microscope): Promise<void> {
  const { driver } = connection;
  if (!driver?.endstops || isDeaf) return;
  await briefly(settings.refresh(['endstops'], driver), { host, ms: GLANCE_MS });
}

// The status must come even from a board that has gone mute.
function briefly(
  work: Promise<void>,
  { host, ms }: Pick<Microscope, 'host'> & { ms: number },
): Promise<void> {
  return withDeadline(work, { clock: host.clock, ms, error: () => new Error() }).catch(ignore);
}
