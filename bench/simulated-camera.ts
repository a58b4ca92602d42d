// SPDX-License-Identifier: Apache-2.0
// Times the simulated camera's work for one frame: npx tsx bench/simulated-camera.ts
import { encodeFrame } from '../src/simulator/optics/encode';
import { DEFAULT_OPTICS, NORMAL_LAMP } from '../src/simulator/optics/options';
import { Renderer } from '../src/simulator/optics/renderer';

const FRAMES = 30;

function cpuMs(work: (frame: number) => unknown): number {
  for (let frame = 0; frame < 5; frame++) work(frame);
  const before = process.cpuUsage();
  for (let frame = 0; frame < FRAMES; frame++) work(frame);
  const { user, system } = process.cpuUsage(before);
  return Math.round((user + system) / 1000 / FRAMES);
}

const rows = [208, 416, 832].map((width) => {
  const optics = { ...DEFAULT_OPTICS, width, height: 0.75 * width };
  const renderer = new Renderer(optics);
  const at = (x: number, z: number) =>
    renderer.pixels({ sample: { x, y: 0, z }, lamp: NORMAL_LAMP, frame: 0 });
  const pixels = at(0, 0);
  return {
    frame: `${width} x ${optics.height}`,
    'new place': cpuMs((frame) => at(50 * frame, 25)),
    'focus sweep': cpuMs((frame) => at(0, 1000 - 60 * frame)),
    'as JPEG': cpuMs(() => encodeFrame(pixels, optics)),
    'as PNG': cpuMs(() => encodeFrame(pixels, { ...optics, format: 'png' })),
  };
});
console.log('CPU milliseconds a frame');
console.table(rows);
