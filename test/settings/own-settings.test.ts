// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { declareOwnSettings } from '../../src/settings/own-settings';
import { failure } from '../support/board-rig';
import { DATA, makeLab } from '../support/lab';

const labWith = (...declare: object[]) => makeLab({ declare });

describe('a stored setting of your own', () => {
  test('has a type, bounds and choices; text stays text', async () => {
    const lab = await labWith(
      { name: 'sample', type: 'string' },
      { name: 'exposure', type: 'number', default: '10', minimum: '1', maximum: '', unit: 'ms' },
      { name: 'lens', type: 'integer', choices: ['20', '40'], default: 20 },
    );
    expect(await lab.get()).toMatchObject({ sample: null, exposure: 10, lens: 20 });
    expect(await lab.set({ sample: '012', exposure: '2.5', lens: '40' })).toMatchObject({
      sample: '012',
      exposure: 2.5,
      lens: 40,
    });
    await expect(lab.set({ exposure: 0 })).rejects.toEqual(
      failure('INVALID_INPUT', 'exposure is 0'),
    );
    await expect(lab.set({ exposure: null })).rejects.toEqual(failure('INVALID_INPUT'));
    await expect(lab.set({ lens: 30 })).rejects.toEqual(failure('INVALID_INPUT', '20, 40'));
  });

  test('may clamp, or be null', async () => {
    const lab = await labWith({
      name: 'power',
      type: 'number',
      default: 1,
      minimum: 0,
      maximum: 5,
      clamp: true,
      nullable: true,
    });
    for (const [given, kept] of [
      [9, 5],
      ['-1', 0],
      [null, null],
    ]) {
      expect(await lab.set({ power: given })).toMatchObject({ power: kept });
    }
  });

  test('may be read only to users, though a procedure writes it', async () => {
    const lab = await labWith({ name: 'serial', readOnly: true, default: 'a' });
    await expect(lab.set({ serial: 'b' })).rejects.toEqual(failure('READ_ONLY', 'serial'));
    await lab.run(lab.microscope.settings.change(() => new Map([['serial', 'c']])));
    expect(await lab.get('serial')).toBe('c');
  });

  test('may be computed, and its change is announced too', async () => {
    const lab = await labWith({ name: 'twice', type: 'number', compute: 'busyTimeout' });
    const names: string[] = [];
    lab.microscope.events.on('setting', ({ name }) => names.push(name));
    expect(await lab.get('twice')).toBe(120);
    await lab.set({ busyTimeout: 4 });
    expect([await lab.get('twice'), names]).toEqual([8, ['busyTimeout', 'twice']]);
    await expect(lab.set({ twice: 1 })).rejects.toEqual(failure('READ_ONLY', 'computed'));
  });

  test('may be set once, which writing back a backup does not use up', async () => {
    const lab = await labWith({ name: 'owner', setOnce: true, default: 'nobody' });
    await lab.set(await lab.get());
    await lab.set({ owner: 'lab 3' });
    await lab.deploy();
    await lab.set(await lab.get());
    await expect(lab.set({ owner: 'lab 4' })).rejects.toEqual(failure('READ_ONLY', 'only once'));
    await expect(lab.do('settings', { action: 'reset', setting: 'owner' })).rejects.toEqual(
      failure('READ_ONLY'),
    );
  });

  test('may be writable only in some states', async () => {
    const lab = await labWith({ name: 'slide', writableIn: ['idle'] });
    const move = lab.start('move', { x: 1000 });
    await expect(lab.set({ slide: 'b' })).rejects.toEqual(
      failure('READ_ONLY', 'while the stage is busy'),
    );
    await lab.run(move);
    expect(await lab.set({ slide: 'b' })).toMatchObject({ slide: 'b' });
  });

  test.each([
    ['both', 'set', 'set'],
    ['load', 'file', 'file'],
    ['save', 'set', 'default'],
    ['none', 'file', 'default'],
  ])('with persist %s, the file has %j and a restart %j', async (persist, inFile, atStart) => {
    const lab = await labWith({ name: 'note', default: 'default', persist });
    lab.disk.put(`${DATA}/settings.json`, '{"version": 1, "values": {"note": "file"}}');
    await lab.set({ note: 'set' });
    expect(JSON.parse(lab.disk.text(`${DATA}/settings.json`) ?? '').values.note).toBe(inFile);
    await lab.deploy();
    expect(await lab.get('note')).toBe(atStart);
  });

  test('that is declared anew costs neither its saved value nor any other', async () => {
    const lab = await labWith({ name: 'depth', type: 'number' });
    await lab.set({ depth: 50, busyTimeout: 3 });
    lab.declare = [{ name: 'depth', type: 'number', maximum: 10, default: 1 }];
    await lab.deploy();
    expect(await lab.set({ maxMoveTime: 2 })).toMatchObject({ depth: 1, busyTimeout: 3 });
    expect(lab.warnings).toEqual([expect.stringContaining('depth is 50')]);
    expect(lab.disk.text(`${DATA}/settings.json`)).toContain('"depth": 50');
  });
});

describe('a setting behind custom firmware', () => {
  async function heater(declaration: object = {}) {
    const firmware = { degrees: 20 };
    const commands = {
      'heat?': () => `heater at ${firmware.degrees} C`,
      'heat ': (line: string) => {
        firmware.degrees = Math.round(Number(line.slice(5)));
        return 'ok';
      },
    };
    const declare = [
      {
        name: 'heat',
        type: 'number',
        get: 'heat?',
        reply: 'heater at %f C',
        set: 'heat {{value}}',
        ...declaration,
      },
    ];
    return { firmware, lab: await makeLab({ firmware: 'v0.4', commands, declare }) };
  }

  test('keeps what the board reads back, and reports what a later read finds', async () => {
    const { lab, firmware } = await heater();
    const changes: unknown[] = [];
    lab.microscope.events.on('setting', ({ old, value }) => changes.push([old, value]));
    expect(await lab.set({ heat: 36.6 })).toMatchObject({ heat: 37 });
    firmware.degrees = 30;
    expect(await lab.get('heat')).toBe(30);
    expect(changes).toEqual([
      [20, 37],
      [37, 30],
    ]);
  });

  test('is sent again after a connection, if the board forgets it', async () => {
    for (const forgets of [true, false]) {
      const { lab, firmware } = await heater({ forgets });
      await lab.set({ heat: 37 });
      firmware.degrees = 20;
      await lab.deploy();
      expect(firmware.degrees).toBe(forgets ? 37 : 20);
    }
  });

  test('may have no get command', async () => {
    const { lab, firmware } = await heater({ get: '' });
    expect(await lab.get()).not.toHaveProperty('heat');
    await lab.set({ heat: 37 });
    firmware.degrees = 20;
    await lab.deploy();
    expect([firmware.degrees, await lab.get('heat')]).toEqual([37, 37]);
  });

  test('cannot be written by a query, nor carry a second command or a move', async () => {
    const { lab } = await heater({ type: 'string' });
    await expect(lab.do('query', 'heat 99')).rejects.toEqual(
      failure('INVALID_INPUT', 'setting heat'),
    );
    expect(await lab.do('query', 'heat?')).toBe('heater at 20 C');
    await expect(lab.set({ heat: '1\nmr 9 9 9' })).rejects.toEqual(
      failure('INVALID_INPUT', 'heat'),
    );
    const mover = await heater({ set: 'mrz {{value}}' });
    await expect(mover.lab.set({ heat: 5 })).rejects.toEqual(failure('INVALID_INPUT', 'heat'));
    expect([...lab.moves, ...mover.lab.moves]).toEqual([]);
  });

  test('that this firmware lacks spoils neither the connection nor the others', async () => {
    const { lab } = await heater({ get: 'cool?' });
    expect(lab.warnings).toEqual([expect.stringContaining('does not know "cool?"')]);
    await expect(lab.get('heat')).rejects.toEqual(failure('NOT_SUPPORTED'));
    expect(await lab.get()).toMatchObject({ stepTime: 1000 });
  });
});

test.each([
  [{ name: 'limits' }, 'is taken'],
  [{ name: 'constructor' }, 'is taken'],
  [{ name: '__proto__' }, 'declare[0].name'],
  [{ name: 'a', typ: 'number' }, 'Did you mean "type"?'],
  [{ name: 'a', type: 'number', default: 9, maximum: 5 }, 'The default of a is 9'],
  [{ name: 'a', schema: { minLength: 'long' } }, 'minLength'],
  [{ name: 'a', get: 'a?', reply: '/(/' }, '/(/'],
  [{ name: 'a', set: '{{value}}' }, 'must begin with a word'],
])('the declaration %j is NOT_CONFIGURED', (declaration, text) => {
  expect(() => declareOwnSettings([declaration], () => async () => 0)).toThrow(
    failure('NOT_CONFIGURED', text),
  );
});
