// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { failure } from '../support/board-rig';
import { DATA, type Lab, makeLab } from '../support/lab';

describe('a PWM output that a channel lit', () => {
  const lighting = (...pwm: number[]) => ({ set: { illumination: { cc: 0, pwm } } });
  const pwmLines = (lab: Lab) => lab.sent.filter((line) => line.startsWith('led_pwm'));
  const replug = async (lab: Lab) => {
    lab.board.faults.unplug();
    await lab.clock.advance(1000);
    lab.board.faults.plugIn();
    await lab.clock.advance(9000);
  };

  test.each([
    ['a crash', (lab: Lab) => lab.crash()],
    ['a power cut', (lab: Lab) => lab.crash({ powerCut: true })],
    ['an outage', replug],
  ])('is switched off after %s, once, and no other is touched', async (_what, mishap) => {
    const lab = await makeLab();
    await lab.set({ illumination: 0 });
    lab.scan({ z: [0], wait: true, channels: [lighting(1)] });
    await lab.clock.advance(2000);
    await mishap(lab);
    expect(pwmLines(lab)).toEqual(['led_pwm 0 1', 'led_pwm 0 0']);
    expect(await lab.get('illumination')).toBe(0);
    await lab.deploy();
    expect(pwmLines(lab)).toHaveLength(2);
    expect(lab.disk.text(`${DATA}/settings.json`)).not.toContain('held');
  });

  test('is noted once, however often the channels change', async () => {
    const lab = await makeLab();
    const channels = [lighting(1), lighting(0, 1), lighting(0.5, 0.5)];
    await lab.do('scan', { x: [0, 10], channels });
    const { held } = JSON.parse(lab.disk.text(`${DATA}/settings.json`) ?? '');
    expect(held).toEqual(lighting(0, 1).set);
  });

  test('on another board, which had more outputs, does no harm', async () => {
    const lab = await makeLab();
    const file = { version: 1, values: { illumination: 0 }, held: lighting(0, 0, 1).set };
    lab.disk.put(`${DATA}/settings.json`, JSON.stringify(file));
    await lab.deploy();
    expect([pwmLines(lab), lab.warnings]).toEqual([['led_pwm 0 0', 'led_pwm 1 0'], []]);
  });
});

test('a channel cannot hold what could not be put back, and nothing is sent', async () => {
  const lab = await makeLab({
    firmware: 'v0.4',
    commands: { 'filter ': () => 'ok' },
    declare: [{ name: 'filter', type: 'integer', set: 'filter {{value}}' }],
  });
  const filters = () => lab.sent.filter((line) => line.startsWith('filter'));
  const plan = { x: [10], channels: [{ set: { filter: 2 } }] };
  await expect(lab.do('scan', plan)).rejects.toEqual(
    failure('INVALID_INPUT', 'channels[0].set.filter could not be put back'),
  );
  expect([lab.moves, filters()]).toEqual([[], []]);
  await lab.set({ filter: 1 });
  await lab.do('scan', plan);
  expect(filters()).toEqual(['filter 1', 'filter 2', 'filter 1']);
});
