// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { failure } from '../support/board-rig';
import { makeLab } from '../support/lab';

describe('query', () => {
  const commands = {
    'temp?': () => 'T=21.5 C, fan 3',
    'wells?': () => ['A1 10', 'dry', 'A2 20', 'end'],
    'id?': { reply: () => '0x1F', echo: true },
    beep: () => undefined,
  };

  test.each([
    ['dt?\n', 'minimum step delay 1000'],
    [{ command: 'temp?', reply: 'T=%f C, fan %d' }, [21.5, 3]],
    [{ command: 'temp?', reply: '/t=([\\d.]+)/i' }, expect.toSatisfy((it) => Number(it) === 21.5)],
    [{ command: 'wells?', until: 'end' }, ['A1 10', 'dry', 'A2 20']],
    [
      { command: 'wells?', until: 'end', reply: 'A%d %d' },
      [
        [1, 10],
        [2, 20],
      ],
    ],
    [{ command: 'id?', echo: true, reply: '%i' }, 31],
    [{ command: 'beep', noReply: true }, null],
    [{ command: 'help', until: '--END--' }, expect.arrayContaining([expect.any(String)])],
  ])('%j', async (input, output) => {
    const lab = await makeLab({ commands });
    expect(await lab.do('query', input)).toEqual(output);
  });

  test.each(['mr 1 2 3', 'zero', 'dt 5', 'stop', 'dt?\nmr 1 0 0', 'x'.repeat(63), ''])(
    'refuses %j',
    async (line) => {
      const lab = await makeLab();
      const sent = lab.sent.length;
      await expect(lab.do('query', { command: line })).rejects.toEqual(failure('INVALID_INPUT'));
      expect(lab.sent).toHaveLength(sent);
    },
  );

  test('a missing or wrong reply fails that request alone', async () => {
    const lab = await makeLab({ commands });
    await expect(lab.do('query', 'beep')).rejects.toEqual(failure('TIMEOUT'));
    const wrong = lab.do('query', { command: 'temp?', reply: '%d' });
    await expect(wrong).rejects.toEqual(failure('BAD_REPLY', 'T=21.5'));
    expect(await lab.do('query', 'temp?')).toBe('T=21.5 C, fan 3');
  });

  test('a retained message may only ask', async () => {
    const lab = await makeLab({ commands });
    const retained = { retained: true };
    await expect(lab.do('query', 'beep', retained)).rejects.toEqual(failure('INVALID_INPUT'));
    expect(await lab.do('query', 'temp?', retained)).toContain('21.5');
  });
});

describe('modules', () => {
  test('are listed in the status', async () => {
    const lab = await makeLab({
      firmware: 'v0.5.1',
      lightSensor: 'ADS1115',
      endstops: { max: true },
    });
    expect(await lab.do('control', 'status')).toMatchObject({
      firmware: 'Sangaboard Firmware v0.5.1',
      board: 'Sangaboard v0.2',
      modules: { lightSensor: 'ADS1115', endstops: { min: false, max: true, soft: false } },
    });
    expect(await lab.do('light-sensor')).toMatchObject({ gain: 1, integrationTime: null });
  });

  test('one that is missing says how to get it', async () => {
    const lab = await makeLab({ firmware: 'clone' });
    await expect(lab.do('light-sensor')).rejects.toEqual(failure('NOT_SUPPORTED', 'Connect a'));
    await expect(lab.set({ illumination: 1 })).rejects.toEqual(failure('NOT_SUPPORTED', 'needs'));
  });

  test('readings are averaged, and one that is saturated marks the mean', async () => {
    const lab = await makeLab();
    const readings = [100, 65_535, 200];
    lab.onSend = (line) =>
      line.includes('intensity') && lab.board.faults.pinLight(readings.shift());
    const mean = await lab.do('light-sensor', { samples: 3 });
    expect(mean).toMatchObject({ intensity: 21_945, saturated: true, samples: 3 });
  });
});
