// SPDX-License-Identifier: Apache-2.0
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { parseCommandLine } from '../../src/camera/command-line';
import { testCamera } from '../support/cameras';
import { imageOf } from '../support/images';
import { isRunning } from '../support/processes';

const jpeg = imageOf(24);
const until = (check: () => unknown) => vi.waitUntil(check, { timeout: 60_000, interval: 10 });

/** A camera that runs a script, which has `fs`, `jpeg`, and `note` to add a line to a log. */
function scripted(script: string, args = '') {
  const folder = mkdtempSync(join(tmpdir(), 'camera '));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [log, file] = [join(folder, 'log'), join(folder, 'camera.js')];
  writeFileSync(
    file,
    `const fs = require('node:fs'), jpeg = Buffer.from('${jpeg.toString('hex')}', 'hex');
    const note = (value) =>
      fs.appendFileSync(${JSON.stringify(log)}, JSON.stringify(value) + '\\n');
    ${script}`,
  );
  const notes = () =>
    (existsSync(log) ? readFileSync(log, 'utf8') : '')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const command = `"${process.execPath}" "${file}" ${args}`;
  return { ...testCamera({ source: 'command', command }), notes };
}

describe('a command line', () => {
  it.each([
    [` a  -b "c d" 'e"f' g"h i"j ""`, ['-b', 'c d', 'e"f', 'gh ij', '']],
    ['a --t={{ exposure }} C:\\b ">"', ['--t={{ exposure }}', 'C:\\b', '>']],
    ['["a", "b c", 5]', ['b c', '5']],
  ])('splits %s', (line, args) => {
    expect(parseCommandLine(line)).toEqual({ program: 'a', args });
  });

  it.each([
    [' ', /is empty/],
    ['[]', /is empty/],
    ['a "b', /never closed/],
    ['["a", b]', /not JSON/],
    ['["a", null]', /holds null/],
    ['a | b', /no shell/],
    ['a 2>/dev/null', /no shell/],
    ['{{program}} b', /tag in its program/],
  ])('refuses %s', (line, text) => {
    expect(() => parseCommandLine(line)).toThrow(text);
  });
});

describe('the source command', () => {
  it('keeps each value within its argument, as text', async () => {
    const script = 'note(process.argv.slice(2)); process.stdout.write(jpeg)';
    const { frame, failure, notes } = scripted(script, '--t={{ t }} {{name}}');
    const name = `a b" '<&>; $(c) {{t}}`;
    expect((await frame({ settings: { t: 5, name } })).bytes).toEqual(jpeg);
    expect(await failure('INVALID_INPUT', { settings: { t: 5 } })).toMatch(/unknown tag "name"/);
    await failure('INVALID_INPUT', { settings: { t: 5, name: '\0' } });
    expect(notes()).toEqual([['--t=5', name]]);
  });

  it('runs one at a time', async () => {
    const script = 'note(1); setTimeout(() => { note(2); process.stdout.write(jpeg); }, 100)';
    const { frame, notes } = scripted(script);
    await Promise.all([frame(), frame()]);
    expect(notes()).toEqual([1, 2, 1, 2]);
  });

  it.each([
    [
      'console.error("no cameras at rtsp://a:pw@b/"); process.exit(3)',
      /3. It said: no cameras at rtsp:..b/,
      1,
    ],
    ['', /wrote nothing.*standard output/, 1],
    ['console.log("Saved")', /6 bytes of text/, 1],
    ['process.stdout.write(jpeg.subarray(0, -9))', /3 empty, truncated/, 3],
    ['setInterval(() => process.stdout.write(Buffer.alloc(9e6)), 5)', /over 50 MB/, 1],
  ])('fails for the script %j', async (script, text, runs) => {
    const { failure, notes } = scripted(`note(1); ${script}`);
    expect(await failure()).toMatch(text);
    expect(notes()).toHaveLength(runs);
  });

  it('says when the program is missing', async () => {
    const { failure } = testCamera({ source: 'command', command: [join(__dirname, 'missing')] });
    expect(await failure()).toMatch(/could not be started.*Install it/);
  });

  it.each(['timeout', 'abort', 'close'])('kills a script and its child on %s', async (how) => {
    const { frame, camera, clock, notes } = scripted(`
      process.on('SIGTERM', () => {});
      const args = ['-e', 'setTimeout(() => {}, 90000)'];
      note([process.pid, require('node:child_process').spawn(process.execPath, args).pid]);`);
    const giveUp = new AbortController();
    const taking = frame({ signal: giveUp.signal }).catch(String);
    await until(() => notes().length);
    expect(notes()[0].map(isRunning)).toEqual([true, true]);
    if (how === 'timeout') await clock.skip(20_000);
    else if (how === 'abort') giveUp.abort('enough');
    else await camera.close();
    expect(await taking).toMatch({ timeout: 'in 20 s', abort: 'enough' }[how] ?? 'closed');
    await until(() => !notes()[0].some(isRunning));
  });
});
