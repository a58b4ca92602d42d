// SPDX-License-Identifier: Apache-2.0
import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { Worker } from 'node:worker_threads';
import { afterAll, expect, test } from 'vitest';
import { Imaging } from '../../src/imaging/imaging';
import { VirtualClock } from '../support/virtual-clock';
import { asJpeg, asPng, blotches } from './pictures';

const imaging = new Imaging();
afterAll(() => imaging.close());

const jpeg = asJpeg(blotches(1));
const png = asPng(blotches(1), 0);
const cutShort = Buffer.concat([jpeg.bytes.subarray(0, 5000), Buffer.of(0xff, 0xd9)]);
const ANSWERS = `const { parentPort } = require('node:worker_threads');
  parentPort.on('message', () => parentPort.postMessage({ output: 'answered' }));`;

function scripted(...scripts: string[]) {
  return () => new Worker(scripts.shift()!, { eval: true });
}

function patched(image: typeof jpeg | typeof png, offset: number, values: number[]) {
  const bytes = Buffer.from(image.bytes);
  bytes.set(values, offset);
  return { ...image, bytes };
}

test('JPEG and grey, RGB and RGBA PNG frames all register against each other', async () => {
  const from = await imaging.view(jpeg);
  for (const colorType of [0, 2, 6] as const) {
    const to = await imaging.view(asPng(blotches(1, { left: 30, top: -12 }), colorType));
    const { dx, dy } = await imaging.run('register', { from, to });
    expect(Math.hypot(dx + 30, dy - 12)).toBeLessThan(0.2);
    expect(to.brightness / from.brightness).toBeCloseTo(1, 1);
  }
});

test.each([
  ['an empty file', { ...jpeg, bytes: Buffer.alloc(0) }, /empty/i],
  ['a web page', { ...png, bytes: Buffer.from('<html>') }, /unsupported/],
  ['half a JPEG', { ...jpeg, bytes: jpeg.bytes.subarray(0, 5000) }, /could not be measured/],
  ['half a PNG', { ...png, bytes: png.bytes.subarray(0, 5000) }, /could not be measured/],
  ['half a JPEG with an end', { ...jpeg, bytes: cutShort }, /premature end/],
  ['a tiny frame', { ...jpeg, height: 20 }, /too small/],
  ['a huge JPEG', patched(jpeg, jpeg.bytes.indexOf('ffc0', 0, 'hex') + 5, [99, 0, 99, 0]), /limit/],
])('%s is CAMERA, and the next frame works', async (_, image, message) => {
  await expect(imaging.view(image)).rejects.toMatchObject({
    code: 'CAMERA',
    message: expect.stringMatching(message),
  });
  expect(await imaging.view(jpeg)).toMatchObject({ width: 320, height: 240 });
});

test.each(['throw new Error("boom")', 'process.exit(3)'])(
  'a worker that dies by %s fails one call, and the one behind it works',
  async (script) => {
    const fragile = new Imaging({ startWorker: scripted(script, ANSWERS) });
    const [first, second] = [fragile.view(jpeg), fragile.view(jpeg)];
    await expect(first).rejects.toMatchObject({ code: 'CAMERA' });
    expect(await second).toBe('answered');
    await fragile.close();
  },
);

test('a worker that hangs is replaced', async () => {
  const clock = new VirtualClock();
  const fragile = new Imaging({ clock, startWorker: scripted('for (;;);', ANSWERS) });
  const failed = expect(fragile.view(jpeg)).rejects.toThrow(/no answer in 120 s/);
  await clock.advance(120_000);
  await failed;
  expect(await fragile.view(jpeg)).toBe('answered');
  await fragile.close();
});

test('closing fails what runs and what waits, and starts no new thread', async () => {
  const closing = new Imaging({ startWorker: scripted('for (;;);') });
  const calls = Promise.allSettled([closing.view(jpeg), closing.view(jpeg)]);
  await new Promise(setImmediate);
  await closing.close();
  expect(await calls).toMatchObject([
    { reason: { code: 'STOPPED' } },
    { reason: { code: 'STOPPED' } },
  ]);
});

test('the built worker answers, and lets the process end without being closed', () => {
  const script = `const { Imaging } = require(process.argv[1]);
    const bytes = require('node:fs').readFileSync(0);
    new Imaging().view({ format: 'jpeg', width: 320, height: 240, bytes })
      .then((view) => console.log(view.width + ' wide'));`;
  const built = resolve(__dirname, '../../dist/src/imaging/imaging.js');
  const output = execFileSync(process.execPath, ['-e', script, built], {
    input: jpeg.bytes,
    timeout: 60_000,
  });
  expect(String(output)).toBe('320 wide\n');
});
