// SPDX-License-Identifier: Apache-2.0
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ERROR_CODES } from '../src/core/errors';
import type { ActionName } from '../src/microscope/actions';
import { PLAN_KEYS } from '../src/scan/plan/plan';
import { NODE_TYPES } from './support/examples';
import { makeLab } from './support/lab';

const read = (path: string) => readFileSync(path, 'utf8');
const PAGES = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

// A block marked "json move" holds one input of that node on each line.
const EXAMPLES = PAGES.flatMap((page) =>
  [...read(page).matchAll(/^```json (\S+)\n(.*?)\n```/gms)].flatMap(([, kind = '', body = '']) =>
    body.split('\n').map((line) => ({ page, kind, line })),
  ),
);

test('the manual has examples to run', () => {
  expect(EXAMPLES.length).toBeGreaterThan(20);
});

test.each(EXAMPLES)('$page: $kind $line', async ({ kind, line }) => {
  const commands = { 'heat?': () => 'heater at 20.5' };
  const lab = await makeLab({ commands, declare: kind === 'declare' ? [JSON.parse(line)] : [] });
  await lab.set({ stepSize: 0.1, places: { 'well A1': [0, 0, 0], 'well B1': [90, 0, 0] } });
  if (kind === 'declare') expect(await lab.get()).toHaveProperty(JSON.parse(line).name);
  else if (kind === 'settings') await expect(lab.set(line)).resolves.toBeDefined();
  else await expect(lab.do(kind as ActionName, line)).resolves.toBeDefined();
  expect(lab.warnings).toEqual([]);
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const broken = [...read(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]+))?\)/g)].filter(
    ([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      if (!existsSync(target) || !anchor) return !existsSync(target);
      const headings = read(target).match(/(?<=^#+ ).*/gm) ?? [];
      return !headings.some(
        (it) =>
          it
            .toLowerCase()
            .replace(/[^\w -]/g, '')
            .replaceAll(' ', '-') === anchor,
      );
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test.each([
  ['docs/errors.md', ERROR_CODES.map((code) => `| \`${code}\``)],
  ['docs/nodes.md', NODE_TYPES.map((type) => `\`${type.replace('openflexure-', '')}\``)],
  ['docs/plans.md', Object.keys(PLAN_KEYS).map((key) => `\`${key}\``)],
  ['README.md', PAGES.slice(1).map((page) => `(${page})`)],
])('%s leaves nothing out', (page, names) => {
  expect(names.filter((name) => !read(page).includes(name))).toEqual([]);
});
