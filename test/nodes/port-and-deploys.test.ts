// SPDX-License-Identifier: Apache-2.0
import { readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fasterClock, realClock } from '../../src/core/clock';
import { openPort } from '../../src/serial/open-port';
import { findProgram } from '../support/available';
import { at } from '../support/board-rig';
import { FaultySimulator } from '../support/faulty-simulator';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';
import { servePty } from '../support/pty';

describe.skipIf(!findProgram('socat') || process.platform !== 'linux')(
  'over a serial device',
  () => {
    const board = new FaultySimulator({ clock: fasterClock(10, realClock), lightSensor: 'none' });
    const moves: string[] = [];
    board.onLine((line) => line.startsWith('mr') && moves.push(line));
    let pty: Awaited<ReturnType<typeof servePty>>;
    let nodeRed: NodeRedProcess;

    const flows = (stage: object = {}, move: object = {}) => [
      { id: 'st', type: 'openflexure-stage', port: pty.path, ...stage },
      { id: 'mover', type: 'openflexure-move', stage: 'st', wires: [['out']], ...move },
      { id: 'ctl', type: 'openflexure-control', stage: 'st', wires: [['out']] },
      { id: 'set', type: 'openflexure-settings', stage: 'st', action: 'set', wires: [['out']] },
      { id: 'errors', type: 'catch', wires: [['caught']] },
      ...['out', 'caught'].map(sink),
    ];

    beforeAll(async () => {
      pty = await servePty(board);
      nodeRed = await startNodeRed({ flows: flows() });
    });
    afterAll(async () => {
      await nodeRed.stop();
      await pty.close();
    });

    async function ask(id: string, payload: unknown) {
      nodeRed.send(id, { payload });
      return (await nodeRed.next('out')).payload;
    }

    async function refusal(payload: unknown = { x: 1 }) {
      nodeRed.send('mover', { payload });
      return (await nodeRed.next('caught')).error;
    }

    function descriptors() {
      const folder = `/proc/${nodeRed.pid}/fd`;
      const device = realpathSync(pty.path);
      return readdirSync(folder).filter((fd) => {
        try {
          return readlinkSync(join(folder, fd)) === device;
        } catch {
          return false;
        }
      }).length;
    }

    // At the slow step time, a move outlasts any delay of the test's.
    async function startMove(payload: object, stepTime = 100_000) {
      await ask('set', { stepTime });
      const sent = new Promise((resolve) =>
        board.onLine((it) => it.startsWith('mr') && resolve(it)),
      );
      nodeRed.send('mover', { payload });
      await sent;
    }

    test.each(['full', 'flows', 'nodes'] as const)(
      '50 %s deploys leave one descriptor',
      async (type) => {
        for (let deploy = 0; deploy < 50; deploy++) {
          // Every fifth deploy changes only the move node.
          const stage = { info: `${type} ${deploy % 5 === 4 ? deploy - 1 : deploy}` };
          await nodeRed.deploy(flows(stage, { name: `${type} ${deploy}` }), type);
          const { x } = board.count;
          expect(await ask('mover', { x: 1, mode: 'relative' })).toEqual(at(x + 1));
          expect(descriptors()).toBe(1);
        }
        expect(nodeRed.log).not.toMatch(/\[(warn|error)\] \[openflexure/);
      },
      600_000,
    );

    test('a deploy in mid-move halts it, and keeps the trust', async () => {
      await ask('ctl', 'zero');
      await startMove({ x: 32_000, y: 32_000 });
      await nodeRed.deploy(flows());
      expect(await ask('mover', { z: 1, mode: 'absolute' })).toEqual(board.count);
      expect(board.count.x).toBeLessThan(32_000);
      nodeRed.unread('caught').length = 0;
    });

    test('a pulled cable fails each request once, is logged once, and replays none', async () => {
      const from = nodeRed.log.length;
      await ask('ctl', 'zero');
      moves.length = 0;
      await startMove({ y: -30_000 });
      for (const z of [1, 2, 3]) nodeRed.send('mover', { payload: { z } });
      expect(await ask('ctl', 'status')).toMatchObject({ queued: 3 });
      await pty.unplug();
      const codes = (await nodeRed.take('caught', 4)).map(({ error }) => error.code);
      expect(codes).toEqual(Array(4).fill('NOT_CONNECTED'));
      expect((await refusal()).message).toContain(pty.path);
      await nodeRed.waitForStatus('ctl', /disconnected/);
      await ask('ctl', 'stop');
      await pty.plugIn();
      await nodeRed.waitForStatus('ctl', /position lost/);
      await ask('ctl', 'accept-position');
      expect(await ask('mover', { x: 5, mode: 'absolute' })).toEqual(at(5, board.count.y));
      expect(moves).toEqual(['mr 0 -30000 0', 'mr 5 0 0']);
      expect(nodeRed.unread('caught')).toEqual([]);
      expect(nodeRed.log.slice(from).match(/connect by itself/g)).toHaveLength(1);
    });

    test('an unplug and a mute board are noticed at rest, and mended unaided', async () => {
      for (const [harm, mend] of [
        [() => pty.unplug(), () => pty.plugIn()],
        [async () => board.faults.mute(), async () => board.faults.unmute()],
      ] as const) {
        await harm();
        await nodeRed.waitForStatus('ctl', /disconnected/);
        await mend();
        await nodeRed.waitForStatus('ctl', /^connected/);
        expect(descriptors()).toBe(1);
      }
    });

    test('after kill -9 in mid-move the port is free, and the count confirms it', async () => {
      await ask('ctl', 'zero');
      await startMove({ x: 10_000 }, 1000);
      await nodeRed.kill();
      await nodeRed.start();
      expect(await ask('mover', { y: 1, mode: 'absolute' })).toEqual(at(10_000, 1));
    });

    test('a port that is missing, no serial device, or held says which', async () => {
      await nodeRed.deploy(flows({ port: `${pty.path}-gone` }));
      expect((await refusal()).message).toMatch(/does not exist|no such|missing/i);
      await nodeRed.deploy(flows({ port: join(nodeRed.userDir, 'settings.js') }));
      expect((await refusal()).message).toMatch(/serial/);
      const other = await openPort({ address: pty.path, baud: 115_200 })({ data() {}, lost() {} });
      await nodeRed.deploy(flows());
      expect(await refusal()).toMatchObject({
        code: 'NOT_CONNECTED',
        message: expect.stringContaining('http://'),
      });
      await other.close();
      await nodeRed.waitForStatus('ctl', /^connected/);
    });

    test.each([
      ['name', () => ({ name: 'STAGE', port: 'simulator' })],
      ['port', () => ({ name: 'other', port: realpathSync(pty.path) })],
      ['data folder', () => ({ name: 'other', port: 'simulator', dataDir: 'openflexure/stage' })],
    ])('a second stage with the same %s is refused, and the first works on', async (kind, twin) => {
      const second = { id: 'twin', type: 'openflexure-stage', ...twin() };
      await nodeRed.deploy([...flows({}, { stage: 'twin' }), second]);
      const message = expect.stringContaining(`has the ${kind}`);
      expect(await refusal()).toMatchObject({ code: 'NOT_CONFIGURED', message });
      expect(await ask('ctl', 'release-motors')).toMatchObject({ state: 'idle' });
    });
  },
);
