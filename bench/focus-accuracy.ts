// SPDX-License-Identifier: Apache-2.0
// Judges autofocus on seeded microscopes, half with a sparse sample, and on each with dust alone.
// It runs on a virtual clock, with a stream that is 0.15 s late and smeared in motion.
// Usage: focus-accuracy.ts [microscopes]
import { mean } from '../src/core/d3';
import { focusLab, focusMicroscope } from '../test/calibration/focus-trials';
import { judge } from './support/figures';

const COUNT = Number(process.argv[2] ?? 20);

async function trial(seed: number, optics: Parameters<typeof focusMicroscope>[1]) {
  const { focus } = await focusLab(focusMicroscope(seed, optics), { stream: { jitterMs: 20 } });
  return focus();
}

async function main(): Promise<void> {
  const [samples, dust] = [[], []] as Awaited<ReturnType<typeof trial>>[][];
  for (let seed = 1; seed <= COUNT; seed++) {
    samples.push(await trial(seed, {}));
    const { seconds, error, failure } = samples.at(-1)!;
    console.log(`  ${seed}: ${seconds.toFixed(1)} s, ${failure?.message ?? error.toFixed(1)}`);
    dust.push(await trial(seed, { specimen: { kind: 'empty' } }));
  }
  console.log(`mean seconds: ${mean(samples, ({ seconds }) => seconds)!.toFixed(1)}`);
  judge('failures', samples.filter(({ failure }) => failure).length, { atMost: 0 });
  judge('most steps from focus', Math.max(...samples.map(({ error }) => error)), { atMost: 8 });
  const missed = dust.filter(({ failure }) => !failure?.message.includes('looks empty'));
  judge('dusty glass that was not called empty', missed.length, { atMost: 0 });
}

void main();
