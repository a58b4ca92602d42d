// SPDX-License-Identifier: Apache-2.0
import type { ServerResponse } from 'node:http';
import { exactMotors, STOCK_DELTA, toSample } from '../../../src/core/kinematics';
import { type Position, perAxis, subtract } from '../../../src/core/position';
import { ignore, sleep } from '../../../src/core/waiting';
import { type Handler, type Invocation, json, type Machine } from './machine';

const TIME = '2026-12-29T04:43:25.513474';
const NOT_JSON = {
  code: 500,
  message: 'Object of type Response is not JSON serializable',
  name: 'TypeError',
};
const LOCK_ERROR = 'ACQUIRE_ERROR: LOCK Stage: Unable to acquire. Lock in use by another thread.';

export const V2_NOT_FOUND = {
  code: 404,
  message: 'The requested URL was not found.',
  name: 'NotFound',
};

const isDelta = ({ quirks }: Machine) => quirks.stageType === 'SangaDeltaStage';
const truncated = (steps: Position) => perAxis((axis) => Math.trunc(steps[axis]) + 0);

export function v2Position(machine: Machine) {
  return truncated(toSample(machine.count, isDelta(machine) ? STOCK_DELTA : undefined));
}

export function v2Routes(machine: Machine): Record<string, Handler> {
  const { quirks, camera, invocations, files } = machine;
  const show = ({ id, name, status, input, output, failure }: Invocation) => {
    const href = `${machine.url}/api/v2/actions/${id}`;
    const self = {
      href,
      mimetype: 'application/json',
      methods: ['GET'],
      description: 'An action.',
    };
    const log = failure ? [{ message: failure === 'lock' ? LOCK_ERROR : String(failure) }] : [];
    const isOver = !['pending', 'running'].includes(status);
    const times = { timeRequested: TIME, timeCompleted: isOver ? TIME : null };
    return {
      id,
      action: name,
      status,
      input,
      output,
      log,
      href,
      links: { self },
      data: {},
      progress: null,
      ...times,
    };
  };
  // It waits a second for an action before it answers.
  const start = async (name: string, input: unknown, work: () => Promise<unknown>) => {
    const lock = ['Move', 'Zero'].includes(name) ? 'stage' : 'camera';
    const action = machine.invoke({ name, input, lock, waitMs: 20 }, work);
    await Promise.race([
      action.ended,
      sleep(machine.clock, 1000, machine.closing.signal).catch(ignore),
    ]);
    return action;
  };
  const answer = (response: ServerResponse, status: number, action: Invocation) =>
    Buffer.isBuffer(action.output)
      ? json(response, 500, NOT_JSON)
      : json(response, status, show(action));
  const move = async (body: any) => {
    const from = v2Position(machine);
    const leg = perAxis((axis) =>
      axis in body ? body[axis] - (body.absolute ? from[axis] : 0) : 0,
    );
    const steps = isDelta(machine) ? truncated(exactMotors(leg, STOCK_DELTA)) : leg;
    const overshoot = perAxis((axis) => (steps[axis] < 0 ? quirks.backlash : 0));
    await machine.turnMotors(subtract(steps, overshoot));
    await machine.turnMotors(overshoot);
    return v2Position(machine);
  };
  const postMove: Handler = async (response, body) =>
    answer(response, 201, await start('Move', body, () => move(body)));
  const controls = {
    shutter_speed: 'exposure',
    analog_gain: 'gain',
    awb_gains: 'colours',
  } as const;
  const settings = Object.entries(controls).map(([name, own]): [string, Handler] => [
    `GET /api/v2/instrument/settings/camera/picamera/${name}`,
    (response) => json(response, 200, camera[own]),
  ]);
  return {
    ...Object.fromEntries(settings),
    'PUT /api/v2/instrument/settings': (response, body) => {
      for (const [name, own] of Object.entries(controls)) {
        camera[own] = body.camera.picamera[name] ?? camera[own];
      }
      json(response, 200, {});
    },
    'GET /api/v2/instrument/state/stage/position': (response) =>
      json(response, 200, v2Position(machine)),
    'GET /api/v2/instrument/stage/type': (response) => json(response, 200, quirks.stageType),
    'POST /api/v2/actions/stage/move': postMove,
    'POST /api/v2/actions/stage/move/': postMove,
    'GET /api/v2/actions/stage/move': (response) =>
      json(
        response,
        200,
        [...invocations.values()].filter(({ name }) => name === 'Move').map(show),
      ),
    'POST /api/v2/actions/stage/zero': async (response, body) => {
      const zero = async () => {
        machine.zero();
        return { position: v2Position(machine) };
      };
      answer(response, 201, await start('Zero', body, zero));
    },
    'POST /api/v2/actions/camera/ram-capture': async (response, body) => {
      const action = await start('Ram', body, async () => files.get(await machine.still(4)));
      const isImage =
        Buffer.isBuffer(action.output) && response.req.headers.accept === 'image/jpeg';
      if (isImage) response.writeHead(200, { 'content-type': 'image/jpeg' }).end(action.output);
      else answer(response, 201, action);
    },
    'POST /api/v2/actions/camera/capture': async (response, body) => {
      const capture = async () => ({ id: await machine.still(4), name: 'still.jpeg' });
      answer(response, 201, await start('Capture', body, capture));
    },
    'GET /api/v2/captures/:id/download/still.jpeg': (response, _, id) =>
      response.writeHead(200, { 'content-type': 'image/jpeg' }).end(files.get(id)),
    'DELETE /api/v2/captures/:id': (response, _, id) =>
      response.writeHead(files.delete(id) ? 204 : 404).end(),
    'GET /api/v2/actions/:id': (response, _, id) => {
      const action = invocations.get(id);
      return action ? answer(response, 200, action) : json(response, 404, V2_NOT_FOUND);
    },
    'GET /api/v2/streams/mjpeg': (response) => machine.stream(response),
  };
}
