// SPDX-License-Identifier: Apache-2.0
import { describe, expect, it } from 'vitest';
import { onBench } from '../support/simulator-bench';

const NOT_CONNECTED = { code: 'NOT_CONNECTED' };
const NOBODY = { data: () => {}, lost: () => {} };

describe('the port', () => {
  it('has one client at a time', async () => {
    const { simulator, reopen, ask } = await onBench();
    await expect(simulator.open(NOBODY)).rejects.toMatchObject(NOT_CONNECTED);
    await reopen();
    expect(await ask('p?')).toEqual(['0 0 0']);
  });

  it('resets a Nano as it opens, which is deaf at first and on v1 forgets its count', async () => {
    const { ask, listen, reopen } = await onBench({ firmware: 'v1.0-beta', resetsOnOpen: true });
    expect(await ask('mrx 5', 1000)).toEqual([]);
    expect(await listen(1000)).toEqual(['Sangaboard Firmware v1.0-beta']);
    await ask('mrx 7');
    expect(await ask('p?')).toEqual(['7 0 0']);
    await reopen();
    await listen(2000);
    expect(await ask('p?')).toEqual(['0 0 0']);
  });

  it("shows a Leonardo's banner only to its first client", async () => {
    const { listen, reopen } = await onBench({ firmware: 'v0.4', bannerOnFirstOpen: true });
    expect(await listen(100)).toEqual(['OpenFlexure Motor Board v0.4']);
    await reopen();
    expect(await listen(100)).toEqual([]);
  });
});

describe('faults', () => {
  it('a reset halts the stage, and brings back the count from before the move', async () => {
    const { ask, faults, listen, simulator } = await onBench({ firmware: 'v0.4' });
    await ask('mrx 100');
    await ask('mrx 1000', 501);
    faults.reset();
    expect(await listen(5000)).toEqual(['OpenFlexure Motor Board v0.4']);
    expect([simulator.count.x, simulator.mechanics.motor.x]).toEqual([100, 600]);
  });

  it('a reset as a line arrives keeps that line from running', async () => {
    const { ask, faults, simulator } = await onBench();
    const stopListening = simulator.onLine(() => faults.reset());
    expect(await ask('mrx 100')).toEqual(['Sangaboard Firmware v1.0.4']);
    stopListening();
    expect(await ask('p?')).toEqual(['0 0 0']);
  });

  it.each([
    [{ losePower: false }, 1000, 1000],
    [{ losePower: true }, 0, 500],
  ])('an unplug with %o leaves count %d and motor %d', async (how, count, motor) => {
    const { ask, faults, listen, losses, reopen, simulator } = await onBench({ firmware: 'v0.4' });
    await ask('mrx 1000', 501);
    faults.unplug(how);
    faults.unplug();
    expect(await ask('mrx 5')).toEqual([]);
    await expect(reopen()).rejects.toMatchObject(NOT_CONNECTED);
    faults.plugIn();
    await listen(100);
    await reopen();
    expect(await ask('p?')).toEqual([`${count} 0 0`]);
    expect([simulator.mechanics.motor.x, losses.length]).toEqual([motor, 1]);
  });

  it('a mute board still moves, and a hung one does not', async () => {
    const { ask, faults, simulator } = await onBench();
    faults.mute();
    expect(await ask('mrx 5')).toEqual([]);
    faults.unmute();
    expect(await ask('p?')).toEqual(['5 0 0']);
    faults.hang();
    expect([await ask('mrx 5'), simulator.count.x]).toEqual([[], 5]);
  });

  it('lose just one reply, or one write', async () => {
    const { ask, faults } = await onBench();
    faults.dropNextReply();
    expect(await ask('list_modules\np?')).toEqual(['0 0 0']);
    faults.dropNextWrite();
    expect([await ask('mrx 5'), await ask('p?')]).toEqual([[], ['0 0 0']]);
  });

  it('a late reply holds up those behind it', async () => {
    const { ask, faults, listen } = await onBench();
    faults.delayNextReply(3000);
    expect(await ask('p?\nmoving?', 2900)).toEqual([]);
    expect(await listen(200)).toEqual(['0 0 0', 'false']);
    expect(await ask('p?', 5)).toEqual(['0 0 0']);
  });

  it('noise and fragments reach the host byte for byte', async () => {
    const { chunks, clock, faults, write } = await onBench();
    faults.noise(Buffer.from([0, 255]));
    faults.fragment(3);
    write('p?\n');
    await clock.advance(10);
    faults.fragment(undefined);
    write('p?\n');
    await clock.advance(10);
    expect(chunks).toEqual(['\0\xff', '0 0', ' 0\r', '\n', '0 0 0\r\n']);
  });

  it('a sensor reads 0 only while it is unplugged', async () => {
    const { ask, faults } = await onBench({ light: () => 9 });
    faults.unplugSensor();
    expect(await ask('light_sensor_intensity?')).toEqual(['0']);
    faults.plugInSensor();
    expect(await ask('light_sensor_intensity?')).toEqual(['9']);
  });

  it('a disposed board holds no timer and stays off', async () => {
    const { ask, clock, faults, simulator } = await onBench();
    await ask('mrx 1000\nhelp\np?', 2);
    simulator.dispose();
    faults.plugIn();
    faults.reset();
    expect([clock.pendingTimers, simulator.moving]).toEqual([0, false]);
    await expect(simulator.open(NOBODY)).rejects.toMatchObject(NOT_CONNECTED);
  });
});
