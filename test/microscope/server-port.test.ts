// SPDX-License-Identifier: Apache-2.0
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import type { ActionName } from '../../src/microscope/actions';
import { invoke, type Request } from '../../src/microscope/invoke';
import { Microscope } from '../../src/microscope/microscope';
import { choosePort } from '../../src/microscope/port';
import { at, failure } from '../support/board-rig';
import { PatientClock } from '../support/loopback';
import { MemoryDisk } from '../support/memory-disk';
import { StandInServer } from '../support/stand-in-server';

describe.each(['v2', 'v3'] as const)('a stage on an OpenFlexure server %s', (version) => {
  async function connect() {
    const server = await StandInServer.start({ version, stepMs: 0.1 });
    const clock = new PatientClock();
    const disk = new MemoryDisk().seenBy({ clock, isAlive: () => true });
    const microscope = new Microscope({
      host: { clock, disk, dataDir: '/data', warn: () => {} },
      port: choosePort({ address: server.url, baud: 0, clock, isClaimed: () => false }),
    });
    onTestFinished(() => microscope.close().then(() => server.close()));
    const ask = async (action: ActionName, value: unknown = {}, more?: Request): Promise<any> =>
      invoke(microscope, action, { given: { value, source: 'msg.payload' }, ...more }).result;
    await ask('position');
    return { server, microscope, ask };
  }

  test('moves, scans, locks and zeroes, and says what it cannot do', async () => {
    const { server, microscope, ask } = await connect();
    await ask('settings', { action: 'set', value: { limits: { x: [-500, 500] } } });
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
      ['settings', { action: 'get', setting: 'illumination' }],
    ] as const) {
      await expect(ask(action, input)).rejects.toEqual(failure('NOT_SUPPORTED'));
    }
  });

  test("follows another client's move, and keeps the trust while that has the lock", async () => {
    const { server, microscope, ask } = await connect();
    await server.move(at(100));
    expect(await ask('move', { x: 30, mode: 'absolute' })).toEqual(at(30));
    server.quirks.locked = true;
    await expect(ask('move', { x: 5 })).rejects.toEqual(failure('BUSY'));
    await expect(ask('control', 'zero')).rejects.toEqual(failure('BUSY'));
    expect(microscope.status).toMatchObject({ position: at(30), positionTrusted: true });
  });

  test('stops, and loses the trust when the server forgets its count', async () => {
    const { server, ask } = await connect();
    const move = ask('move', { x: 40_000 }).catch((error: unknown) => error);
    await vi.waitUntil(() => server.mechanics.motor.x !== 0, { timeout: 60_000, interval: 5 });
    await ask('control', 'stop');
    expect(await move).toEqual(failure('STOPPED'));
    const { position } = await ask('control', 'status');
    expect(position).toEqual(server.position);
    server.restart();
    await expect(ask('move', { x: 1 })).rejects.toEqual(failure('POSITION_LOST'));
    expect(await ask('control', 'accept-position')).toMatchObject({
      position,
      positionTrusted: true,
    });
  });
});
