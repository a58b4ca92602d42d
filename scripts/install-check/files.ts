// SPDX-License-Identifier: Apache-2.0
import { strict as assert } from 'node:assert';
import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** Checks that nothing was compiled, and that what could be comes built for both kinds of Pi. */
export function checkNothingWasCompiled(userDir: string): void {
  const files = readdirSync(join(userDir, 'node_modules'), { recursive: true, encoding: 'utf8' });
  // npm compiles only a package with this file at its top.
  const native = files
    .filter((file) => basename(file) === 'binding.gyp')
    .map((file) => dirname(file))
    .filter((folder) => files.includes(join(folder, 'package.json')));
  assert(native.length > 0, 'serialport was not found');
  for (const folder of native) {
    for (const chip of ['arm', 'arm64']) {
      const built = join(folder, 'prebuilds', `linux-${chip}`);
      const isBuilt = files.some((file) => dirname(file) === built);
      assert(isBuilt, `${folder} has no binary for ${chip}`);
    }
  }
  const compiled = files.filter((file) => /build[\\/](Release|config\.gypi)/.test(file));
  assert.deepEqual(compiled, [], 'something was compiled');
}
