// SPDX-License-Identifier: Apache-2.0
// Times the simulated camera's work for one frame: npx tsx bench/simulated-camera.ts
import { encodeFrame } from '../src/simulator/optics/encode';
import { DEFAULT_OPTICS, NORMAL_LAMP } from '../src/simulator/optics/options';
import { Renderer } from '../src/simulator/optics/renderer';

const FRAMES = 30;

async function cpuMs(work: (frame: number) => unknown): Promise<number> {
  for (let frame = 0; frame < 5; frame++) await work(frame);
  const before = process.cpuUsage();
  for (let frame = 0; frame < FRAMES; frame++) await work(frame);
  const { user, system } = process.cpuUsage(before);
  return Math.round((user + system) / 1000 / FRAMES);
}

async function rowFor(width: number): Promise<object> {
  const optics = { ...DEFAULT_OPTICS, width, height: 0.75 * width };
  const [gaussian, disc] = [new Renderer(optics), new Renderer({ ...optics, blurShape: 'disc' })];
  const at = (x: number, z: number, renderer = gaussian) =>
    renderer.pixels({ sample: { x, y: 0, z }, lamp: NORMAL_LAMP, frame: 0 });
  const pixels = at(0, 0);
  return {
    frame: `${width} x ${optics.height}`,
    'new place': await cpuMs((frame) => at(50 * frame, 25)),
    'focus sweep': await cpuMs((frame) => at(0, 1000 - 60 * frame)),
    'with disc blur': await cpuMs((frame) => at(0, 1000 - 60 * frame, disc)),
    'as JPEG': await cpuMs(() => encodeFrame(pixels, optics)),
    'as PNG': await cpuMs(() => encodeFrame(pixels, { ...optics, format: 'png' })),
  };
}

async function main(): Promise<void> {
  console.log('CPU milliseconds a frame');
  console.table([await rowFor(208), await rowFor(416), await rowFor(832)]);
}

void main();
