// SPDX-License-Identifier: Apache-2.0
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

test("the manifest has what Node-RED's catalogue asks for", () => {
  expect(manifest).toMatchObject({
    name: expect.stringMatching(/^@[\w-]+\/node-red-/),
    license: 'Apache-2.0',
    keywords: expect.arrayContaining(['node-red']),
    engines: { node: '>=20' },
    'node-red': { version: '>=4.1.0' },
  });
  expect(readFileSync('LICENSE', 'utf8')).toContain('Apache License');
});

test('every node is registered', () => {
  const pages = readdirSync('nodes').filter((name) => name.endsWith('.html'));
  const registered = Object.values({
    ...manifest['node-red'].nodes,
    ...manifest['node-red'].plugins,
  });
  const entries = pages.map((page) => `dist/nodes/${page.replace('.html', '.js')}`);
  expect(entries.filter((entry) => !registered.includes(entry))).toEqual([]);
});

test('every source file starts with its licence', () => {
  const files = ['src', 'nodes', 'scripts', 'bench', 'test'].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((file) => `${folder}/${String(file)}`),
  );
  const sources = files.filter(
    (file) => /\.(tsx?|mjs)$/.test(file) && !file.includes('node_modules'),
  );
  const unmarked = sources.filter(
    (file) =>
      !/^(#!.*\n)?\/\/ SPDX-License-Identifier: Apache-2.0\n/.test(readFileSync(file, 'utf8')),
  );
  expect(unmarked).toEqual([]);
});
