// SPDX-License-Identifier: Apache-2.0
import { ORIGIN, type Position, perAxis } from '../../../src/core/position';
import { ignore } from '../../../src/core/waiting';
import { type Handler, type Invocation, json, type Machine } from './machine';

const TIME = '2026-12-29T04:31:32.925436';
const LOCK_WAIT_MS = 50;
const MOVE = { block_cancellation: false, backlash_compensation: null };
const SCALES: Record<string, number> = { quick: 1, standard: 2, full: 4 };

export function v3Position({ quirks }: Machine, steps: Position) {
  return perAxis((axis) => (quirks.inverted[axis] ? 0 - steps[axis] : steps[axis]));
}

function failureOf({ id, name, failure }: Invocation) {
  if (!failure) return { log: [], error: null };
  const [message, title, detail, status] = {
    lock: [
      `Global lock was busy: didn't run ${name}.`,
      'GlobalLockBusyError',
      'The global lock could not be acquired.',
      409,
    ],
    cancelled: [
      `Invocation ${id} was cancelled.`,
      'InvocationCancelledError',
      'The action was cancelled.',
      500,
    ],
  }[failure as string] ?? [String(failure), 'Exception', String(failure), 500];
  const where = {
    lineno: 1,
    filename: 'actions.py',
    created: TIME,
    exception_type: null,
    traceback: null,
  };
  const error = { detail, type: 'about:blank', status, title, instance: null };
  return { log: [{ message, levelname: 'INFO', levelno: 20, ...where }], error };
}

export function v3Routes(machine: Machine): Record<string, Handler> {
  const { quirks, camera, invocations, files } = machine;
  const isEarly = machine.options.version === 'v3-early';
  const prefix = isEarly ? '' : '/api/v3';
  const summary = ({ id, name, status }: Invocation) => {
    const href = `${machine.url}${prefix}/action_invocations/${id}`;
    const link = (rel: string, to: string) => ({ href: to, type: null, rel, anchor: null });
    const isOver = !['pending', 'running'].includes(status);
    const times = {
      timeStarted: status === 'pending' ? null : TIME,
      timeRequested: TIME,
      timeCompleted: isOver ? TIME : null,
    };
    const links = [link('self', href), link('output', `${href}/output`)];
    return { status, id, action: `${prefix}/${name}`, href, ...times, links };
  };
  const show = (action: Invocation) => ({
    ...summary(action),
    input: action.input,
    output: action.output,
    ...failureOf(action),
  });
  const action = (
    name: string,
    work: (input: any, cancel: AbortSignal) => Promise<unknown>,
    { defaults = {}, lock = 'global' } = {},
  ): Record<string, Handler> => ({
    [`POST ${prefix}/${name}`]: (response, body) => {
      const input = { ...defaults, ...body };
      const started = machine.invoke({ name, input, lock, waitMs: LOCK_WAIT_MS }, (cancel) =>
        work(input, cancel),
      );
      json(response, 201, show(started));
    },
    [`GET ${prefix}/${name}`]: (response) =>
      json(response, 200, [...invocations.values()].filter((it) => it.name === name).map(summary)),
  });
  const property = (
    name: string,
    own: 'exposure' | 'gain' | 'colours',
  ): Record<string, Handler> => ({
    [`GET ${prefix}/camera/${name}`]: (response) => json(response, 200, camera[own]),
    [`PUT ${prefix}/camera/${name}`]: (response, body) => {
      if (machine.isLocked('global')) {
        return json(response, 409, { detail: 'GlobalLockBusyError()' });
      }
      camera[own] = body;
      return json(response, 201, null);
    },
  });
  const stepsIn = (input: any) =>
    v3Position(
      machine,
      perAxis((axis) => input[axis] ?? 0),
    );
  const moveBy = (steps: Position, cancel: AbortSignal) =>
    machine.turnMotors(steps, cancel).finally(() => (machine.cachedCount = machine.count));
  const moveTo = (input: any, cancel: AbortSignal) => {
    const [to, from] = [stepsIn(input), machine.count];
    return moveBy(
      perAxis((axis) => (axis in input ? to[axis] - from[axis] : 0)),
      cancel,
    );
  };
  let jogging = new AbortController();
  // Its action ends at once, and the count is read only as a jog begins or is stopped.
  const jog = async (input: any) => {
    jogging.abort();
    machine.mechanics.halt();
    machine.cachedCount = machine.count;
    if (input.stop) return;
    jogging = new AbortController();
    machine.isJogging = true;
    const run = machine.holding('global', () => machine.turnMotors(stepsIn(input), jogging.signal));
    void run.catch(ignore).then(() => (machine.isJogging = false));
  };
  machine.closing.signal.addEventListener('abort', () => jogging.abort());
  const capture = async (mode: string) => {
    if (mode !== 'quick' && camera.mode === 'default') camera.restarts++;
    const href = `${quirks.linkOrigin ?? machine.url}${prefix}/blob/${await machine.still(SCALES[mode]!)}`;
    return { href, media_type: 'image/jpeg', rel: 'output', description: 'A file.' };
  };
  const recent = {
    ...action('camera/capture', (input) => capture(input.capture_mode), {
      defaults: { capture_mode: 'standard', image_format: 'jpeg', retain_image: true },
    }),
    ...action('camera/change_streaming_mode', async ({ mode }) => {
      if (mode !== camera.mode) camera.restarts++;
      camera.mode = mode;
    }),
    ...action('illumination/set_led', async (input) => void (machine.isLampOn = input.led_on)),
    ...action('stage/jog', jog, { defaults: { stop: false }, lock: '' }),
    ...action('stage/move_to_origin', (_, cancel) => moveTo(ORIGIN, cancel), { defaults: MOVE }),
  };
  return {
    ...(isEarly ? action('camera/capture_jpeg', (input) => capture(input.resolution)) : recent),
    ...action('stage/move_relative', (input, cancel) => moveBy(stepsIn(input), cancel), {
      defaults: MOVE,
    }),
    ...action('stage/move_absolute', moveTo, { defaults: MOVE }),
    ...action('stage/set_zero_position', async () => machine.zero()),
    ...property('exposure_time', 'exposure'),
    ...property('analogue_gain', 'gain'),
    ...property('colour_gains', 'colours'),
    [`GET ${prefix}/stage/position`]: (response) =>
      json(response, 200, v3Position(machine, machine.cachedCount)),
    [`GET ${prefix}/stage/moving`]: (response) =>
      json(response, 200, isEarly ? machine.moving : machine.isJogging),
    [`GET ${prefix}/stage/axis_inverted`]: (response) => json(response, 200, quirks.inverted),
    [`GET ${prefix}/action_invocations`]: (response) =>
      json(response, 200, [...invocations.values()].map(summary)),
    [`GET ${prefix}/action_invocations/:id`]: (response, _, id) => {
      const found = invocations.get(id);
      json(
        response,
        found ? 200 : 404,
        found ? show(found) : { detail: 'No action invocation found' },
      );
    },
    [`DELETE ${prefix}/action_invocations/:id`]: (response, _, id) => {
      const found = invocations.get(id);
      const isUnfinished = ['pending', 'running'].includes(found?.status ?? '');
      found?.cancel.abort();
      json(
        response,
        isUnfinished ? 200 : 503,
        isUnfinished ? null : { detail: 'It may not be cancelled.' },
      );
    },
    [`GET ${prefix}/blob/:id`]: (response, _, id) =>
      response.writeHead(200, { 'content-type': '*/*' }).end(files.get(id)),
    [`GET ${prefix}/camera/mjpeg_stream`]: (response) => machine.stream(response),
  };
}
