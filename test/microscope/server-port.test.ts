// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { longestAxis, perAxis, subtract } from '../../src/core/position';
import { seededRandom } from '../../src/simulator/optics/random';
import { at, failure } from '../support/board-rig';
import { hastyClock } from '../support/loopback';
import { serverLab, until } from '../support/server-lab';

const UP_TO_1000 = { limits: { z: [-1000, 1000] } };
const absolute = (target: object) => ({ ...target, mode: 'absolute' });

describe.each(['v2', 'v3'] as const)('a stage on an OpenFlexure server %s', (version) => {
  const moveHome =
    version === 'v2' ? ['stage/move', { ...at(0), absolute: true }] : ['stage/move_to_origin'];

  test('moves, scans, locks and zeroes, and says what it cannot do', async () => {
    const { server, microscope, ask, set } = await serverLab({ version });
    await set({ limits: { x: [-500, 500] } });
    expect(await ask('move', [30, -20, 10])).toEqual(at(30, -20, 10));
    expect(await ask('scan', { z: [0, 5] })).toMatchObject({ status: 'completed', count: 2 });
    const onToken = (token: string) => {
      void ask('move', { x: 10 }, { token });
      void microscope.scheduler.returnToken(token, { value: null });
    };
    await ask('lock', {}, { onToken });
    expect(server.position).toEqual(at(40, -20, 10));
    expect(await ask('control', 'zero')).toMatchObject({ position: at(0), positionTrusted: true });
    expect(await ask('settings')).toMatchObject({ limits: { x: [-540, 460] } });
    for (const [action, input] of [
      ['home', {}],
      ['light-sensor', {}],
      ['query', 'dt?'],
      ['control', 'release-motors'],
      ['scan', { z: [0], measure: 'light' }],
      ['settings', { action: 'set', value: { stepTime: 500 } }],
    ] as const) {
      await expect(ask(action, input)).rejects.toEqual(failure('NOT_SUPPORTED'));
    }
  });

  test("follows another client's move, and keeps the trust while that has the lock", async () => {
    const { server, microscope, ask } = await serverLab({ version, clock: hastyClock() });
    await server.move(at(100));
    expect(await ask('move', absolute({ x: 30 }))).toEqual(at(30));
    server.quirks.locked = true;
    await expect(ask('move', { x: 5 })).rejects.toEqual(failure('BUSY'));
    await expect(ask('control', 'zero')).rejects.toEqual(failure('BUSY'));
    expect(microscope.status).toMatchObject({ position: at(30), positionTrusted: true });
  });

  test('tries a move again that the lock kept from running', async () => {
    const { server, ask } = await serverLab({ version });
    let tries = 0;
    server.intercept = () => {
      const { method, body } = server.requests.at(-1)!;
      if (method === 'POST') server.quirks.locked = 'x' in body && ++tries < 3;
    };
    expect(await ask('move', { x: 50 })).toEqual(at(50));
    expect([tries, server.position]).toEqual([3, at(50)]);
  });

  test('stops, and loses the trust when the server restarts and forgets its count', async () => {
    const { server, ask } = await serverLab({ version });
    const move = ask('move', { x: 40_000 }).catch((error: unknown) => error);
    await until(() => server.mechanics.motor.x !== 0);
    await ask('control', 'stop');
    expect(await move).toEqual(failure('STOPPED'));
    const { position } = await ask('control', 'status');
    expect(position).toEqual(server.position);
    server.restart();
    await expect(ask('move', { x: 1 })).rejects.toEqual(failure('POSITION_LOST'));
    const accepted = await ask('control', 'accept-position');
    expect(accepted).toMatchObject({ position, positionTrusted: true });
  });

  test.each(['running', 'stopped'])('follows Move Home while Node-RED is %s', async (state) => {
    const lab = await serverLab({ version });
    const { server, ask, set } = lab;
    await set(UP_TO_1000);
    await ask('move', { z: -500 });
    const press = () => server.act(...(moveHome as [string]));
    await (state === 'running' ? press() : lab.restart(press));
    expect(await ask('control', 'accept-position')).toMatchObject({ position: at(0) });
    await ask('move', absolute({ z: 900 }));
    expect([server.position, lab.warnings]).toEqual([at(0, 0, 900), []]);
  });

  test('sees Move Home unasked, so that switching off afterwards costs no trust', async () => {
    const { server, microscope, ask } = await serverLab({ version });
    await ask('move', { z: -500 });
    await server.act(...(moveHome as [string]));
    await until(() => microscope.status.position?.z === 0);
    server.restart();
    expect(await ask('move', absolute({ z: 900 }))).toEqual(at(0, 0, 900));
  });

  test("does not take another client's zero for a move", async () => {
    const { server, ask } = await serverLab({ version });
    await ask('move', { z: -500 });
    await server.act(version === 'v2' ? 'stage/zero' : 'stage/set_zero_position');
    await expect(ask('move', absolute({ z: 900 }))).rejects.toEqual(failure('POSITION_LOST'));
  });
});

describe('version 3', () => {
  test('reads a count anew that a jog has left out of date', async () => {
    const { server, ask, set } = await serverLab({ version: 'v3' });
    await set(UP_TO_1000);
    await server.act('stage/jog', { z: 900 });
    await until(() => !server.isJogging);
    await expect(ask('move', { z: 900 })).rejects.toEqual(failure('OUT_OF_LIMITS'));
    expect(await ask('move', { x: 50 })).toEqual(at(50, 0, 900));
    expect(server.position).toEqual(at(50, 0, 900));
  });

  test('keeps to its limits when someone jogs between two points of a scan', async () => {
    const { server, microscope, ask, set } = await serverLab({ version: 'v3' });
    await set(UP_TO_1000);
    const heights: number[] = [];
    const point = async ({ token }: any) => {
      if (heights.push(server.position.z) === 1) await server.act('stage/jog', { z: 900 });
      await until(() => !server.isJogging);
      void microscope.scheduler.returnToken(token, { value: 1 });
    };
    await ask('scan', { z: [0, 900], wait: true }, { outlet: { point, endedEarly: () => {} } });
    expect(heights).toEqual([0, 900]);
  });

  test('stops a move from before a restart of Node-RED', async () => {
    const lab = await serverLab({ version: 'v3' });
    const { server, ask } = lab;
    await lab.restart(() => server.begin('stage/move_absolute', { x: 900_000 }));
    const looked = () => server.requests.filter(({ path }) => path.endsWith('invocations')).length;
    const before = looked();
    await until(() => looked() > before);
    await ask('control', 'stop');
    expect(server.moving).toBe(false);
    expect(await ask('position')).toEqual(server.position);
  });

  test.each(['stage/move_relative', 'stage/jog'])("stops another client's %s", async (name) => {
    const { server, ask } = await serverLab({ version: 'v3' });
    await server.begin(name, { x: 900_000 });
    await until(() => server.moving);
    await ask('control', 'stop');
    expect(server.moving).toBe(false);
    expect((await ask('move', { y: 5 })).x).toBe(server.position.x);
  });

  test('switches the lamp, and refuses to dim it', async () => {
    const { server, ask, set } = await serverLab({ version: 'v3' });
    await set({ illumination: 0 });
    expect(server.isLampOn).toBe(false);
    await expect(set({ illumination: 0.5 })).rejects.toEqual(
      failure('INVALID_INPUT', /0, or 0.32/),
    );
    await server.act('illumination/set_led', { led_on: true });
    expect(await ask('settings', { action: 'get', setting: 'illumination' })).toBe(0.32);
  });

  test.each(['v2', 'v3-early'] as const)('has a lamp, which %s has not', async (version) => {
    const { set } = await serverLab({ version });
    await expect(set({ illumination: 0 })).rejects.toEqual(failure('NOT_SUPPORTED'));
  });

  test('moves no Delta Stage while the server inverts a motor', async () => {
    const { server, ask, set } = await serverLab({ version: 'v3' });
    await set({ geometry: 'delta' });
    await expect(ask('move', { x: 100 })).rejects.toEqual(failure('NOT_SUPPORTED', /inverts/));
    expect(server.moves).toEqual([]);
  });
});

describe('a Delta Stage behind version 2', () => {
  async function deltaLab() {
    const mechanics = { slack: 0, ends: {} };
    const lab = await serverLab({ version: 'v2', isDelta: true, stepMs: 0.001, mechanics });
    lab.server.quirks.backlash = 0;
    return lab;
  }

  test('is found out, and reads back as it was asked, also after a restart', async () => {
    const lab = await deltaLab();
    const { ask, set, warnings } = lab;
    expect(warnings).toEqual([expect.stringMatching(/The server has a Delta Stage/)]);
    expect(await ask('move', { x: 100 })).toEqual(at(100));
    await lab.restart();
    expect(await ask('position')).toEqual(at(100));
    expect(await ask('move', absolute({ y: 7 }))).toEqual(at(100, 7));
    await expect(set({ geometry: 'cartesian' })).rejects.toEqual(failure('INVALID_INPUT'));
  });

  test('adds up no rounding, over long moves or single steps', async () => {
    const { server, ask } = await deltaLab();
    const random = seededRandom(1, 0, 0);
    let target = at(0);
    for (let move = 0; move < 120; move++) {
      const leg = move < 60 ? perAxis(() => Math.round(random(-400, 400))) : at(1, -1, move % 2);
      target = perAxis((axis) => target[axis] + leg[axis]);
      expect(await ask('move', leg)).toEqual(target);
      expect(longestAxis(subtract(server.mechanics.sample, target))).toBeLessThan(3);
    }
  });

  test('is followed when the kind of stage is changed on the server, with its limits', async () => {
    const { server, ask, set } = await serverLab({ version: 'v2' });
    await set(UP_TO_1000);
    server.quirks.stageType = 'SangaDeltaStage';
    await expect(ask('move', { x: 100 })).rejects.toEqual(failure('NOT_CONNECTED', /kind of/));
    expect(await ask('move', { x: 100 })).toEqual(at(100));
    expect(await ask('settings')).toMatchObject({ geometry: 'delta', ...UP_TO_1000 });
    expect(server.moves).toHaveLength(1);
  });
});
