// SPDX-License-Identifier: Apache-2.0
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ERROR_CODES } from '../src/core/errors';
import type { ActionName } from '../src/microscope/actions';
import { PLAN_KEYS } from '../src/scan/plan/plan';
import { at } from './support/board-rig';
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

const pointAt = (...xyz: [number, number, number]) =>
  expect.objectContaining({ position: at(...xyz) });
const reading = expect.any(Number);

// What the manual says of each example, found by a piece of its text. The stage starts at 7, 8, 9.
const OUTCOMES: Record<string, unknown> = {
  '{"x": 500, "z": -20}': at(507, 8, -11),
  '[100, 0, 0]': at(107, 8, 9),
  '"mode": "absolute"': at(0, 0, 9),
  '"units": "um"': at(13.2, 0.8, 0.9),
  'move "well A1"': at(0, 0, 0),
  'control "status"': { state: 'idle', position: at(7, 8, 9) },
  'accept-position': { position: at(7, 8, 1200), positionTrusted: true },
  '"dt?"': 1000,
  '"help"': expect.arrayContaining(['  mr', '  p']),
  '"step": 800': { count: 20, points: expect.arrayContaining([pointAt(3207, 1808, 9)]) },
  goToBest: {
    count: 11,
    best: { value: reading },
    points: expect.arrayContaining([pointAt(7, 8, -91)]),
  },
  '"every": 900': { count: 288, missed: [], points: expect.arrayContaining([pointAt(90, 0, 50)]) },
  '[900, 400, 0]': { points: [pointAt(7, 8, 9), pointAt(907, 408, 9)] },
  dryRun: { status: 'planned', count: 2500, bounds: { x: [7, 4907], y: [8, 4908] } },
  '"dim"': { points: ['dim', 'bright'].map((channel) => ({ channel, value: reading })) },
  '"last"': { status: 'completed', count: 0 },
  '"backlash": 200': { backlash: at(200, 200, 200), limits: { z: [-5000, 2000] } },
  zTowardSample: { stepSize: at(0.107, 0.107, 0.062), zTowardSample: 1 },
  '{"places"': { places: { 'well A1': { x: 0, y: 0 }, 'well B1': at(9000) } },
  '"lightGain": 25': { illumination: 0.32, lightGain: 25 },
  '"name": "sample"': { sample: null },
  '"name": "exposure"': { exposure: 8000 },
  '"name": "heater"': { heater: 20.5 },
};

const keysFor = ({ kind, line }: (typeof EXAMPLES)[number]) =>
  Object.keys(OUTCOMES).filter((key) => `${kind} ${line}`.includes(key));

test('each example of the manual has one outcome here, and each outcome an example', () => {
  const keys = EXAMPLES.map((example) => keysFor(example).join(' and '));
  expect(keys.sort()).toEqual(Object.keys(OUTCOMES).sort());
});

test.each(EXAMPLES)('$page: $kind $line', async (example) => {
  const { kind, line } = example;
  const commands = { 'heat?': () => 'heater at 20.5' };
  const declare = kind === 'declare' ? [JSON.parse(line)] : [];
  const lab = await makeLab({ commands, declare, count: at(7, 8, 9) });
  const places = { 'well A1': [0, 0, 0], 'well B1': [90, 0, 0] };
  await lab.set({ stepSize: 0.1, places, illumination: 0.64, lightGain: 1 });
  if (kind === 'settings') await lab.set(line);
  const isSetting = kind === 'declare' || kind === 'settings';
  const outcome = await (isSetting ? lab.get() : lab.do(kind as ActionName, line));
  expect({ outcome }).toMatchObject({ outcome: OUTCOMES[keysFor(example)[0]] });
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
