// SPDX-License-Identifier: Apache-2.0
import { strict as assert } from 'node:assert';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { NodeRedProcess } from '../../test/support/node-red-process';
import { PACKAGE, ROOT } from './npm';

/** Checks that the editor is given every node, icon and example. */
export async function checkEditor({ url }: NodeRedProcess): Promise<void> {
  const get = async (path: string): Promise<any> =>
    (await fetch(`${url}/${path}`, { headers: { accept: 'application/json' } })).json();
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const sets = (await get('nodes')).filter(({ module }: any) => module === PACKAGE);
  assert.deepEqual(
    sets.filter(({ err }: any) => err),
    [],
  );
  assert.equal(sets.length, Object.keys(manifest['node-red'].nodes).length);
  const icons = readdirSync(join(ROOT, 'icons'));
  assert.deepEqual((await get('icons'))[PACKAGE].sort(), icons.sort());
  const icon = await (await fetch(`${url}/icons/${PACKAGE}/${icons[0]}`)).text();
  assert.equal(icon, readFileSync(join(ROOT, 'icons', icons[0] ?? ''), 'utf8'));
  const examples = await get(`library/examples/flows/${PACKAGE}`);
  assert.equal(examples.length, readdirSync(join(ROOT, 'examples')).length);
}
