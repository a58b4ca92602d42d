// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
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
