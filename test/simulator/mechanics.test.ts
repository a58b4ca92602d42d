// SPDX-License-Identifier: Apache-2.0
import { describe, expect, it } from 'vitest';
import { ORIGIN, type Position, perAxis } from '../../src/core/position';
import { Mechanics, type MechanicsOptions } from '../../src/simulator/mechanics';
import { VirtualClock } from '../support/virtual-clock';

function stage(options?: Partial<MechanicsOptions>) {
  const clock = new VirtualClock();
  const mechanics = new Mechanics(clock, options);
  const start = (distance: Partial<Position>) =>
    mechanics.start({
      durationMs: 1000,
      stepsAfter: (ms) => perAxis((axis) => Math.round(((distance[axis] ?? 0) * ms) / 1000)),
    });
  const move = (distance: Partial<Position>) => {
    start(distance);
    mechanics.finish();
    return mechanics.sample;
  };
  return { clock, mechanics, start, move };
}

describe('the mechanics', () => {
  it('lose the slack on each turn, per axis', () => {
    const { move } = stage({ slack: { x: 80, y: 200, z: 0 } });
    const all = (steps: number) => move(perAxis(() => steps));
    expect(all(10)).toEqual({ x: 10, y: 10, z: 10 });
    expect(all(-110)).toEqual({ x: -20, y: 10, z: -100 });
    expect(all(50)).toEqual({ x: -20, y: 10, z: -50 });
    expect(all(150)).toEqual({ x: 100, y: 100, z: 100 });
  });

  it('are live during a move, and stay where it halts', async () => {
    const { clock, mechanics, start } = stage();
    await clock.advance(100);
    start({ x: 1000 });
    await clock.advance(400);
    expect(mechanics.sample.x).toBe(400);
    mechanics.halt();
    await clock.advance(5000);
    expect([mechanics.motor.x, mechanics.motorSeconds]).toEqual([400, 0.4]);
  });

  it('hold the sample at a hard end while the motor goes on', () => {
    const { mechanics, move } = stage();
    expect(move({ y: 55_000 })).toEqual({ ...ORIGIN, y: 53_000 });
    expect(mechanics.motor.y).toBe(55_000);
    expect(move({ y: -55_000 }).y).toBe(80);
    expect(mechanics.farthestPastEnd).toBe(2000);
  });

  it('slow to 30% and slide sideways past a soft end', () => {
    const { move } = stage();
    const [before, after] = [move({ x: 65_000 }), move({ x: 1000 })];
    expect(after.x - before.x).toBeCloseTo(300, 0);
    expect(after.y - before.y).toBeCloseTo(120, 0);
    expect(move({ x: -10_080 })).toEqual({ ...ORIGIN, x: 56_000 });
  });

  it('lose for good the steps that push on an end where the motor stalls', () => {
    const ends = { z: { max: { at: 1000, kind: 'hard', losesSteps: true } } } as const;
    const { mechanics, move } = stage({ slack: 0, ends });
    move({ z: 1200 });
    move({ z: 300 });
    expect(move({ z: -1500 }).z).toBe(-500);
    expect([mechanics.motor.z, mechanics.farthestPastEnd]).toEqual([0, 500]);
  });

  it('drift with time', async () => {
    const { clock, mechanics } = stage({ drift: { z: -0.5 } });
    await clock.advance(60_000);
    expect([mechanics.sample, mechanics.motor]).toEqual([{ ...ORIGIN, z: -30 }, ORIGIN]);
  });
});
