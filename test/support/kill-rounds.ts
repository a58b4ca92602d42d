// SPDX-License-Identifier: Apache-2.0
import { strict as assert } from 'node:assert';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { buildSync } from 'esbuild';

/** Kills a process that is writing settings, again and again, and throws if a value is lost. */
export async function killDuringWrites(rounds: number) {
  const folder = mkdtempSync(join(tmpdir(), 'openflexure-kill-'));
  const outfile = join(folder, 'writer.js');
  const entryPoints = [resolve(__dirname, 'settings-writer.ts')];
  buildSync({ entryPoints, outfile, bundle: true, platform: 'node', logLevel: 'error' });
  let confirmed = 0;
  try {
    for (let round = 0; round <= rounds; round++) {
      const child = fork(outfile, [join(folder, 'data')], { execArgv: [], silent: true });
      const lines: string[] = [];
      let text = '';
      child.stdout?.on('data', (chunk) => {
        const isFirst = !text.includes('\n');
        text += chunk;
        // A different moment of the write each time.
        if (isFirst) setTimeout(() => child.kill('SIGKILL'), 30 + ((round * 7) % 40));
      });
      await once(child, 'close');
      lines.push(...text.split('\n').slice(0, -1));
      const [found = Number.NaN, ...written] = lines.map(Number);
      assert(found === confirmed || found === confirmed + 1, `${lines[0]} after ${confirmed}`);
      confirmed = written.at(-1) ?? found;
    }
    return { confirmed };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
