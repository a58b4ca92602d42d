// SPDX-License-Identifier: Apache-2.0
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { AXES, perAxis } from '../../src/core/position';
import type { Family } from '../../src/simulator/simulator';
import { findShared } from '../support/available';
import { FaultySimulator } from '../support/faulty-simulator';
import { VirtualClock } from '../support/virtual-clock';

type Places = (number | null)[];

interface Step {
  send: string;
  reply: string;
  ms?: number;
  listen_ms?: number;
  undefined?: boolean;
  note?: string;
  given?: {
    reset?: boolean;
    light?: number;
    sensor?: 'absent';
    min_switch_at?: Places;
    max_switch_at?: Places;
  };
}

const FAMILY_OF_FILE: Record<string, Family> = { 'v0.3early': 'v0.3-early', 'v0.5clone': 'clone' };
const folder = findShared('transcripts');
const files = folder ? readdirSync(folder).filter((name) => name.endsWith('.jsonl')) : [];

const places = (at: Places, never: number) => perAxis((axis) => at[AXES.indexOf(axis)] ?? never);

function build(file: string, modules: string, clock: VirtualClock) {
  const [family] = file.split('_');
  const ends = /endstops ([a-z ]+)/.exec(modules)?.[1].split(' ') ?? [];
  const simulator = new FaultySimulator({
    clock,
    firmware: FAMILY_OF_FILE[family] ?? family,
    lightSensor: (['TSL2591', 'ADS1115'] as const).find((name) => modules.includes(name)) ?? 'none',
    endstops: { min: ends.includes('min'), max: ends.includes('max'), soft: ends.includes('soft') },
    eeprom: 'blank',
  });
  apply(simulator, { light: 0, min_switch_at: [], max_switch_at: [] });
  return simulator;
}

function apply({ faults }: FaultySimulator, given: Step['given'] = {}) {
  if (given.light !== undefined) faults.pinLight(given.light);
  if (given.sensor) faults.unplugSensor();
  if (given.min_switch_at) faults.moveSwitches({ minAt: places(given.min_switch_at, -Infinity) });
  if (given.max_switch_at) faults.moveSwitches({ maxAt: places(given.max_switch_at, Infinity) });
  if (given.reset) faults.reset();
}

// The firmware's prose is its own: only the lines that a driver relies on are compared.
function withoutProse({ send }: Step, reply: string) {
  if (send === 'help\n') return /[^\n]*\n$/.exec(reply)?.[0] ?? '';
  return reply.replace(/(No light sensor found)[^\r]*/, '$1');
}

async function replay(file: string) {
  const lines = readFileSync(join(folder!, file), 'utf8').trim().split('\n');
  const [header, ...steps] = lines.map((line) => JSON.parse(line));
  const clock = new VirtualClock();
  const simulator = build(file, header.build, clock);
  let [heard, heardAt] = ['', 0];
  const stream = await simulator.open({
    data: (chunk) => {
      [heard, heardAt] = [heard + chunk.toString('latin1'), clock.now()];
    },
    lost: () => {},
  });
  const results = [];
  for (const step of steps as Step[]) {
    const start = clock.now();
    const expected = withoutProse(step, step.reply);
    heard = '';
    apply(simulator, step.given);
    stream.write(Buffer.from(step.send, 'latin1'));
    if (step.listen_ms === undefined) {
      const waiting = () => withoutProse(step, heard).length < expected.length || simulator.moving;
      while (waiting() && clock.pendingTimers > 0) {
        await clock.advance(Math.max(5, (clock.now() - start) / 50));
      }
    }
    await clock.advance(step.listen_ms ?? 20);
    results.push({ step, expected, reply: withoutProse(step, heard), ms: heardAt - start });
  }
  return results;
}

describe.skipIf(!folder)('recordings of real firmware', () => {
  it.each(files)('replays %s', async (file) => {
    const results = await replay(file);
    const compared = results.filter(
      ({ step }) => !step.undefined && !step.note?.includes('depends on timing'),
    );
    expect(compared.length).toBeGreaterThan(0.8 * results.length);
    for (const { step, expected, reply, ms } of compared) {
      const where = `line ${results.findIndex((each) => each.step === step) + 2}: ${step.send}`;
      expect.soft(reply, where).toBe(expected);
      if (step.ms === undefined || step.send === 'help\n') continue;
      expect
        .soft(Math.abs(ms - step.ms), `${where} took ${ms} ms`)
        .toBeLessThan(0.1 * step.ms + 50);
    }
  });
});
