// SPDX-License-Identifier: Apache-2.0
// Times the first autofocus after a start, in real time, beside the stock server's kind of sweep.
// Usage: focus-speed.ts [microscopes]
import { once } from 'node:events';
import { ReadlineParser, SerialPort } from 'serialport';
import { realClock as clock } from '../src/core/clock';
import { greatest, mean } from '../src/core/d3';
import type { Family } from '../src/simulator/simulator';
import { focusMicroscope } from '../test/calibration/focus-trials';
import { judge, secondsOf } from './support/figures';
import { startImagingFlow } from './support/imaging-flow';
import {
  QUICK_FRAMES,
  type RunningMicroscope,
  STREAM,
  startMicroscope,
} from './support/microscope-process';

const COUNT = Number(process.argv[2] ?? 8);
const [RANGE, BACKLASH] = [2000, 300];

interface Trial {
  seconds: number;
  error: number;
  /** From the same start, once the camera runs and its lag is known. */
  secondsAgain?: number;
}

async function ours(microscope: RunningMicroscope): Promise<Trial> {
  const flow = await startImagingFlow(microscope);
  const focus = (): Promise<number> => secondsOf(() => flow.ask('autofocus', { range: RANGE }));
  const [seconds, error] = [await focus(), await microscope.defocus()];
  await flow.ask('move', { z: 0, mode: 'absolute' });
  const [secondsAgain, errorAgain] = [await focus(), await microscope.defocus()];
  await flow.stop();
  return { seconds, secondsAgain, error: Math.max(error, errorAgain) };
}

// One move through the range, whose largest frame wins. It is told the lag, which the stock server,
// with its own camera, hardly has.
async function stockSweep(microscope: RunningMicroscope): Promise<Trial> {
  const port = new SerialPort({ path: microscope.path, baudRate: 115_200 });
  const replies = port.pipe(new ReadlineParser());
  const ask = (line: string): Promise<unknown> => {
    port.write(`${line}\n`);
    return once(replies, 'data');
  };
  const moveBy = (z: number): Promise<unknown> => ask(`mr 0 0 ${Math.round(z)}`);
  await ask('p?');
  const frames = await watchSizes(microscope.url);
  const seconds = await secondsOf(async () => {
    await moveBy(-RANGE / 2 - BACKLASH);
    await moveBy(BACKLASH);
    const began = clock.now();
    await moveBy(RANGE);
    const inSweep = frames.filter(({ time }) => time > began);
    const share = (greatest(inSweep, ({ bytes }) => bytes)!.time - began) / (clock.now() - began);
    await moveBy((share - 1) * RANGE - BACKLASH);
    await moveBy(BACKLASH);
  });
  await new Promise((resolve) => port.close(resolve));
  return { seconds, error: await microscope.defocus() };
}

async function watchSizes(url: string): Promise<{ time: number; bytes: number }[]> {
  const frames: { time: number; bytes: number }[] = [];
  const write = (chunk: Uint8Array): void => {
    const time = clock.now() - STREAM.lagMs;
    if (Buffer.from(chunk).indexOf('--frame') === 0) frames.push({ time, bytes: 0 });
    if (frames.length > 0) frames.at(-1)!.bytes += chunk.length;
  };
  // It fails when the microscope closes.
  (await fetch(url)).body!.pipeTo(new WritableStream({ write })).catch(() => {});
  return frames;
}

async function trialsOf(focus: typeof ours, firmware: Family): Promise<Trial> {
  const trials: Trial[] = [];
  for (let seed = 1; seed <= COUNT; seed++) {
    const away = Math.round(((seed - 0.5) / COUNT - 0.5) * 0.9 * RANGE);
    const { optics, mechanics } = focusMicroscope(seed, QUICK_FRAMES, away);
    const blockingMoves = focus === stockSweep;
    const microscope = await startMicroscope({ optics, mechanics, firmware, blockingMoves });
    trials.push(await focus(microscope));
    await microscope.close();
  }
  const each = trials.map(({ seconds, error }) => `${seconds.toFixed(1)} (${error.toFixed(0)})`);
  console.log(`  seconds (steps from focus): ${each.join(', ')}`);
  return {
    seconds: mean(trials, ({ seconds }) => seconds)!,
    secondsAgain: mean(trials, ({ secondsAgain }) => secondsAgain),
    error: Math.max(...trials.map(({ error }) => error)),
  };
}

async function main(): Promise<void> {
  for (const firmware of ['v1.0.4', 'v0.5.1'] satisfies Family[]) {
    const { seconds, secondsAgain, error } = await trialsOf(ours, firmware);
    console.log(`  a second time: ${secondsAgain?.toFixed(1)} s`);
    judge(`${firmware}, mean seconds`, seconds, { atMost: 6 });
    judge(`${firmware}, most steps from focus`, error, { atMost: 8 });
  }
  const { seconds, error } = await trialsOf(stockSweep, 'v1.0.4');
  console.log(`The stock sweep: ${seconds.toFixed(1)} s, at most ${error.toFixed(0)} steps off`);
}

void main();
