// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { at, failure } from '../support/board-rig';
import { DATA, type Lab, type LabOptions, makeLab } from '../support/lab';

const absolute = { form: { mode: 'absolute' } };
const synced = (lab: Lab, file: string) =>
  JSON.parse(lab.disk.syncedText(`${DATA}/${file}`) || '{}');
const marker = (lab: Lab) => {
  const { serial, boot } = synced(lab, 'last-move.json');
  return serial > synced(lab, 'position.json').serial ? { serial, boot } : undefined;
};
const trusted = (position: object) => ({ position, positionTrusted: true, problem: null });
const doubted = (text: string) => ({
  positionTrusted: false,
  problem: expect.stringContaining(text),
});

/** A v1 board that was reset at 500, 0, 0, and so counts from zero again. */
async function makeLostLab() {
  const lab = await makeLab();
  await lab.set({ limits: { x: [-1000, 1000] }, places: { well: [100, 0, 0] } });
  await lab.do('move', { x: 500 });
  lab.board.faults.reset();
  await lab.clock.advance(1000);
  return lab;
}

describe('the in-motion marker', () => {
  test('is synced once before a spell of moves, and cleared after a second of rest', async () => {
    const lab = await makeLab();
    const markers: unknown[] = [];
    lab.onSend = (line) => line.startsWith('mr') && markers.push(marker(lab));
    const { syncs } = lab.disk;
    for (let move = 0; move < 6; move++) await lab.do('move', { x: 10 });
    await lab.clock.advance(990);
    expect(markers).toEqual(Array(6).fill({ ...marker(lab), boot: 'boot-1' }));
    expect(lab.disk.syncs).toBe(syncs + 1);
    await lab.clock.advance(100);
    expect(marker(lab)).toBeUndefined();
    await lab.crash({ powerCut: true });
    expect(lab.status).toMatchObject(trusted(at(60)));
  });

  test('from an earlier boot costs the trust, with one warning, over restarts', async () => {
    const lab = await makeLab({ firmware: 'v0.4' });
    await lab.do('move', { x: 10 });
    await lab.do('move', { x: -10 });
    await lab.crash({ powerCut: true });
    await lab.deploy();
    expect(lab.status).toMatchObject(doubted('lost power'));
    expect(lab.warnings).toEqual([expect.stringContaining('lost power')]);
  });

  test('that a crash left behind is cleared, so a later reboot costs nothing', async () => {
    const lab = await makeLab();
    await lab.do('move', { x: 10 });
    await lab.clock.advance(10);
    await lab.crash();
    await lab.crash({ powerCut: true });
    expect(lab.status).toMatchObject(trusted(at(10)));
  });

  test('that cannot be written keeps the stage still', async () => {
    const lab = await makeLab();
    lab.disk.fullFor = /last-move/;
    await expect(lab.do('move', { x: 10 })).rejects.toEqual(failure('STORAGE', 'disk is full'));
    lab.disk.fullFor = undefined;
    expect(await lab.do('move', { x: 1 }, absolute)).toEqual(at(1));
  });

  test('that fails between two moves keeps the stage still, and costs no trust', async () => {
    const lab = await makeLab();
    await lab.do('move', { x: 10 });
    lab.disk.brokenFor = /last-move/;
    await expect(lab.do('move', { x: 10 })).rejects.toEqual(failure('STORAGE'));
    expect(lab.moves).toHaveLength(1);
    await lab.run(lab.microscope.close());
    lab.disk.brokenFor = undefined;
    await lab.crash({ powerCut: true });
    expect(lab.status).toMatchObject(trusted(at(10)));
  });

  test('names each move before it is sent', async () => {
    const lab = await makeLab();
    const recorded: unknown[] = [];
    const record = () => JSON.parse(lab.disk.text(`${DATA}/last-move.json`) ?? '').track;
    lab.onSend = (line) => line.startsWith('mr') && recorded.push(record().pending?.to);
    await lab.do('scan', { x: [10, 20, 30] });
    expect(recorded).toEqual([at(10), at(20), at(30), at(0)]);
  });

  test.each([
    ['v0.4', 'runs to its end', trusted(at(600))],
    ['v1.0.4', 'runs to its end', trusted(at(600))],
    ['v0.4', 'is cut by a reset', doubted('does not confirm')],
  ] as const)(
    'on %s judges a move that a crash follows, and that %s',
    async (firmware, end, is) => {
      const lab = await makeLab({ firmware });
      await lab.do('move', { x: 300 });
      await lab.clock.advance(50);
      const sent = new Promise<void>((resolve) => {
        lab.onSend = (line) => line.startsWith('mr') && resolve();
      });
      void lab.start('move', { x: 300 });
      await lab.run(sent.then(() => lab.kill()));
      await lab.clock.advance(150);
      if (end === 'is cut by a reset') lab.board.faults.reset();
      await lab.crash();
      expect(lab.status).toMatchObject(is);
    },
  );

  test('that a power cut has torn costs the trust', async () => {
    const lab = await makeLab();
    lab.disk.put(`${DATA}/last-move.json`, '{"version":1,"ser');
    await lab.crash({ powerCut: true });
    expect(lab.status).toMatchObject(doubted('damaged'));
  });

  test('in a damaged file costs the trust, and the file is set aside', async () => {
    const lab = await makeLab();
    await lab.do('move', { x: 10 });
    await lab.deploy();
    lab.disk.put(`${DATA}/position.json`, '');
    await lab.crash();
    expect(lab.status).toMatchObject({ ...doubted('damaged'), position: at(10) });
    expect(lab.warnings[0]).toContain('set aside');
  });
});

describe.each(['crash', 'unplug'])('a move whose end is hidden by a %s', (fault) => {
  async function interrupted(options: LabOptions, x: number) {
    const lab = await makeLab(options);
    await lab.do('move', { x: 300 });
    void lab.start('move', { x }, absolute);
    await lab.clock.advance(100);
    if (fault === 'crash') await lab.crash();
    else {
      lab.board.faults.unplug();
      await lab.clock.advance(5000);
      lab.board.faults.plugIn();
      await lab.connected();
    }
    expect(lab.moves).toHaveLength(2);
    return lab;
  }

  test.each(['v0.4', 'v1.0.4'] as const)('is confirmed by the count of %s', async (firmware) => {
    expect((await interrupted({ firmware }, 900)).status).toMatchObject(trusted(at(900)));
  });

  test('is never confirmed by 0 0 0', async () => {
    expect((await interrupted({}, 0)).status).toMatchObject(doubted('was not seen'));
  });
});

describe('a reset', () => {
  test('at rest costs nothing on a board that keeps its count', async () => {
    const lab = await makeLab({ firmware: 'v0.4' });
    await lab.do('move', { x: 300 });
    lab.board.faults.reset();
    await lab.clock.advance(1000);
    expect(lab.status).toMatchObject(trusted(at(300)));
  });

  test('in a move fails it and all that waits, and nothing is sent again', async () => {
    const lab = await makeLab({ firmware: 'v0.4' });
    const requests = [lab.start('move', { x: 900 }), lab.start('move', { y: 1 })];
    await lab.clock.advance(400);
    lab.board.faults.reset();
    await lab.clock.advance(2000);
    for (const ended of requests) await expect(ended).rejects.toEqual(failure('NOT_CONNECTED'));
    expect(lab.status).toMatchObject({ state: 'idle', ...doubted('does not confirm') });
    expect(lab.moves).toHaveLength(1);
  });

  test.each([
    ['v0.4', 0, 900, 'stop'],
    ['v1.0.4', 0, 900, 'stop'],
    ['v1.0.4', 2000, -2000, 'status'],
    ['v1.0.4', 2000, -4000, 'stop'],
  ] as const)(
    'of %s at %d in a move by %d is found without its banner (%s)',
    async (firmware, from, x, command) => {
      const lab = await makeLab({ firmware, count: at(from) });
      const move = lab.start('move', { x });
      await lab.clock.advance(400);
      lab.board.faults.dropNextReply();
      lab.board.faults.reset();
      void lab.start('control', command);
      await expect(lab.run(move)).rejects.toEqual(failure('NOT_CONNECTED', 'may have been reset'));
      await lab.connected();
      expect(lab.status).toMatchObject(doubted('does not confirm'));
    },
  );

  test('is found without its banner, also if the start of the move went unheard', async () => {
    const lab = await makeLab();
    lab.board.faults.mute();
    const move = lab.start('move', { x: 900 });
    await lab.clock.advance(400);
    void lab.start('control', 'stop');
    lab.board.faults.reset();
    await lab.clock.advance(100);
    lab.board.faults.unmute();
    await expect(lab.run(move)).rejects.toEqual(failure('NOT_CONNECTED', 'may have been reset'));
    expect((await lab.connected()).status).toMatchObject(doubted('does not confirm'));
  });

  test('that wipes the count refuses absolute work, and lets relative work run', async () => {
    const lab = await makeLostLab();
    expect(lab.status).toMatchObject({ position: at(500), ...doubted('was reset') });
    const lost = failure('POSITION_LOST', 'accept-position');
    await expect(lab.do('move', { x: 0 }, absolute)).rejects.toEqual(lost);
    await expect(lab.do('move', 'well')).rejects.toEqual(lost);
    await expect(lab.do('scan', { z: [1] })).rejects.toEqual(lost);
    expect(await lab.do('move', { x: 5 })).toEqual(at(505));
    await lab.set({ limits: null });
    expect(await lab.do('scan', { z: [1] })).toMatchObject({ count: 1 });
    expect(lab.status.positionTrusted).toBe(false);
  });
});

describe('an endstop', () => {
  const switched = {
    firmware: 'v0.4',
    endstops: { min: true, minAt: at(-200, -200, -200) },
  } as const;

  test('fails the move and all that waits, each time', async () => {
    const lab = await makeLab(switched);
    for (let time = 0; time < 2; time++) {
      const [hit, waiting] = [lab.start('move', { x: -500 }), lab.start('move', { x: 50 })];
      await expect(lab.run(hit)).rejects.toEqual(failure('ENDSTOP', 'on x'));
      await expect(lab.run(waiting)).rejects.toEqual(failure('POSITION_LOST'));
    }
    expect(await lab.do('control', 'status')).toMatchObject({ endstops: at(-1) });
  });

  test('is noticed under a stop, though the count is where it began', async () => {
    const lab = await makeLab(switched);
    void lab.start('move', { x: -500 });
    await lab.clock.advance(100);
    expect(await lab.do('control', 'stop')).toMatchObject(doubted('endstop'));
  });

  test('is noticed when its zero is just where the move was going', async () => {
    const lab = await makeLab({ ...switched, count: at(500), motor: at(0) });
    await expect(lab.do('move', { x: -500 })).rejects.toEqual(failure('ENDSTOP'));
  });
});

describe('accept-position', () => {
  test.each([
    [undefined, 500],
    [{ x: 420 }, 420],
  ])('with %o keeps an offset from the count, over a power cut', async (position, x) => {
    const lab = await makeLostLab();
    const status = await lab.do('control', { command: 'accept-position', position });
    expect(status).toMatchObject(trusted(at(x)));
    await lab.crash({ powerCut: true });
    expect(await lab.do('move', 'well')).toEqual(at(100));
    expect(lab.board.count).toEqual(at(100 - x));
  });
});

describe('zero', () => {
  test.each(['v0.4', 'v1.0.4', 'clone'] as const)(
    'on %s shifts limits and places',
    async (firmware) => {
      const lab = await makeLab({ firmware });
      await lab.set({ limits: { x: [-1000, 1000] }, places: { well: [100, 0, 0] } });
      await lab.set({ invert: { x: true } });
      await lab.do('move', { x: -500 });
      expect(await lab.do('control', 'zero')).toMatchObject(trusted(at(0)));
      await lab.crash({ powerCut: true });
      expect(await lab.get('limits')).toEqual({ x: [-500, 1500] });
      await lab.do('move', 'well');
      expect(lab.board.mechanics.motor).toEqual(at(100));
    },
  );

  test('on a lost position restores trust, and sets limits and places aside', async () => {
    const lab = await makeLostLab();
    expect(await lab.do('control', 'zero')).toMatchObject(trusted(at(0)));
    expect(await lab.get()).toMatchObject({ limits: {}, places: {} });
    const [, path = ''] = /set aside in (\S+json)/.exec(lab.warnings.join()) ?? [];
    expect(lab.disk.syncedText(path)).toContain('well');
  });

  test('that a power cut interrupts keeps the limits in place, or says to check them', async () => {
    for (let ms = 0; ms < 120; ms += 4) {
      const lab = await makeLab({ firmware: 'v0.4' });
      await lab.set({ limits: { x: [-1000, 1000] } });
      await lab.do('move', { x: 50 });
      await lab.clock.advance(1100);
      void lab.start('control', 'zero');
      await lab.clock.advance(ms);
      await lab.crash({ powerCut: true, downMs: 100 });
      const { position, problem } = lab.status;
      const room = (await lab.get('limits')).x[1] - (position?.x ?? 0);
      expect(problem ?? `room for ${room}`).toMatch(/check that limits|room for 950/);
    }
  });
});
