// SPDX-License-Identifier: Apache-2.0
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseModuleList } from '../../src/drivers/sangaboard/modules';
import {
  BANNER,
  DONE,
  QUERIES,
  SENSOR_MISSING,
  UNKNOWN_COMMAND,
} from '../../src/drivers/sangaboard/replies';
import { LineFramer } from '../../src/serial/line-framer';
import { findShared } from '../support/available';
import { at, connected, failure } from '../support/board-rig';

interface Step {
  send: string;
  reply: string;
  undefined?: true;
  listen_ms?: number;
  given?: { reset?: true };
}

const folder = findShared('transcripts');
const files = folder ? readdirSync(folder).filter((name) => name.endsWith('.jsonl')) : [];

function readTranscript(file: string) {
  const text = readFileSync(join(folder!, file), 'utf8').trim();
  const [header, ...steps] = text.split('\n').map((line) => JSON.parse(line));
  return { header, steps: steps as Step[] };
}

function linesOf(reply: string) {
  const bytes = Buffer.from(reply, 'latin1');
  const framer = new LineFramer();
  const byteByByte = [...bytes].flatMap((byte) => framer.push(Buffer.of(byte)));
  expect(byteByByte).toEqual(new LineFramer().push(bytes));
  return byteByByte;
}

// The value that a reply holds, found without the driver's patterns.
function valueIn(reply: string) {
  if (!/\d|true|false/.test(reply) || reply.includes('not supported')) return undefined;
  if (/true|false/.test(reply)) return reply.startsWith('true');
  const [x, y, z] = reply.match(/-?[\d.]+/g)!.map(Number);
  return z === undefined ? x : { x, y, z };
}

describe.skipIf(!folder)('recorded replies', () => {
  test.each(files)('%s parses the same whole and byte by byte', (file) => {
    const { header, steps } = readTranscript(file);
    let values = 0;
    for (const step of steps) {
      const lines = linesOf(step.reply);
      const sent = step.send.replace(/\n$/, '');
      const query = Object.values(QUERIES).find(({ line }) => line === sent);
      if (step.undefined) continue;
      if (step.given?.reset) {
        expect(lines.some((line) => BANNER.test(line) || SENSOR_MISSING.test(line))).toBe(true);
      } else if (query && lines.length <= 1) {
        // The clone has no speed, and its bare 0 must not pass for one.
        const isClonesSpeed = file.includes('clone') && /^(dt|ramp_time)/.test(sent);
        expect(query.read(lines[0] ?? ''), sent).toEqual(
          isClonesSpeed ? undefined : valueIn(step.reply),
        );
        values += 1;
      } else if (sent === 'version' && !UNKNOWN_COMMAND.test(step.reply)) {
        expect(BANNER.exec(lines[0]!)?.[0]).toBe(header.firmware);
      } else if (/^mr( -?\d+){3}$/.test(sent) && !file.startsWith('v1') && !step.listen_ms) {
        expect(DONE.test(lines.at(-1)!), sent).toBe(true);
      } else if (sent === 'list_modules') {
        const { sensor, switches } = parseModuleList(lines);
        const listed = file.startsWith('v1')
          ? undefined
          : /TSL2591|ADS1115/.exec(header.build)?.[0];
        expect(sensor).toBe(listed);
        const built = Object.entries(switches ?? {}).flatMap(([word, has]) => (has ? [word] : []));
        expect(built).toEqual(file.match(/min|max|soft/g) ?? []);
      }
    }
    expect(values).toBeGreaterThan(3);
  });

  test('those of a firmware fault, and the silence after them, fail a move cleanly', async () => {
    const faults = files.flatMap((file) =>
      readTranscript(file)
        .steps.filter((step) => step.undefined)
        .map(
          ({ reply }) =>
            ({ reply, firmware: file.startsWith('v1') ? 'v1.0-beta' : 'v0.4' }) as const,
        ),
    );
    expect(faults.length).toBeGreaterThan(10);
    for (const { reply, firmware } of faults) {
      const { board, driver, before, move, moves } = await connected({ firmware });
      before('mr', () => {
        board.faults.mute();
        board.faults.noise(reply);
      });
      await expect(move(at(5, 6, 7))).rejects.toEqual(failure('TIMEOUT'));
      expect([driver.lost.aborted, moves()]).toEqual([true, ['mr 5 6 7']]);
    }
  });
});
