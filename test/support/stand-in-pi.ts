// SPDX-License-Identifier: Apache-2.0
import { mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { encodeFrame } from './images';

const GREY = { width: 64, height: 64, data: new Uint8ClampedArray(64 * 64 * 4).fill(128) };

interface Run {
  pid: number;
  kind: 'vid' | 'still';
  options?: Record<string, string | true>;
  refused?: string;
}

/** Puts stand-ins for a Pi's camera programs on the `PATH`, until the test ends. */
export function standInPi(prefix = 'rpicam') {
  const folder = mkdtempSync(join(tmpdir(), 'pi-'));
  const script = join(__dirname, 'stand-in-rpicam.cjs');
  for (const kind of ['vid', 'still']) {
    const line = `exec "${process.execPath}" "${script}" "${folder}" ${kind} "$@"`;
    writeFileSync(join(folder, `${prefix}-${kind}`), `#!/bin/sh\n${line}\n`, { mode: 0o755 });
  }
  const setLight = (light: number) => {
    writeFileSync(join(folder, 'next'), String(light));
    renameSync(join(folder, 'next'), join(folder, 'light'));
  };
  setLight(1);
  writeFileSync(join(folder, 'image.jpg'), encodeFrame(GREY, { format: 'jpeg', jpegQuality: 90 }));
  writeFileSync(join(folder, 'runs'), '');
  vi.stubEnv('PATH', folder + delimiter + process.env.PATH);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(folder, { recursive: true });
  });
  const runs = () =>
    (readFileSync(join(folder, 'runs'), 'utf8').match(/.+\n/g) ?? []).map(
      (line) => JSON.parse(line) as Run,
    );
  return { runs, setLight };
}

/** Reads the values that a stand-in camera wrote into a frame's comment. */
export function exposureOf({ bytes }: { bytes: Buffer }) {
  return JSON.parse(/\{".*?\}/.exec(bytes.toString('latin1'))![0]);
}
