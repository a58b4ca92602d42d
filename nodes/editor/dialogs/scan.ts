// SPDX-License-Identifier: Apache-2.0

import type { Dialog } from '../definition';
import { cameraField, inputFields, nameAndStage, outputField, seconds, suchAs } from '../fields';
import { checkbox, extra, section, select } from '../form/controls';
import { subform } from '../form/nested';
import { isGiven, itemsOf, textOf, type Values, valuesOf } from '../form/values';
import { planOf } from '../scan/part';
import { plan } from '../scan/plan';
import { drawPreview } from '../scan/preview';

const MEASURES = { none: 'Nothing', light: 'The light sensor', camera: 'A picture' };
const PREPARE_HINT =
  'A third output sends the topic “prepare”, which must reach a continue node, and “rest”.';

function countOf(axis: unknown): string {
  return Array.isArray(axis) ? `${axis.length}` : textOf(valuesOf(axis).count);
}

function shapeOf({ points, region, order, x, y, z, repeat }: Values): string {
  const sites = Array.isArray(points)
    ? `${itemsOf(points).length} points`
    : points && 'position file';
  const counts = [region && 'region', ...[x, y, z].map(countOf)].filter(Boolean).map(textOf);
  const rounds = countOf(repeat) && `${countOf(repeat)} rounds`;
  return [sites, order === 'follow' && 'follow the sample', counts.join(' × '), rounds]
    .filter(Boolean)
    .map(textOf)
    .join(', ');
}

function scanLabel(values: Values): string {
  const stored = planOf(values.plan);
  if (isGiven(stored.resume)) {
    return stored.resume === 'last' ? 'resume last scan' : 'resume a scan';
  }
  const kind = { light: 'light scan', camera: 'picture scan' }[textOf(values.measure)] ?? 'scan';
  const shape = values.useForm === true ? shapeOf(stored) : 'plan from input';
  return [stored.dryRun === true ? 'dry run' : kind, shape].filter(Boolean).join(': ');
}

/** The dialog of the scan node. */
export const scan: Dialog = {
  paletteLabel: 'scan',
  label: scanLabel,
  input: 'trigger or plan',
  outputs: ['each point', 'result of the whole scan'],
  // An environment variable may tick it too.
  extraOutput: { label: 'prepare, or rest', when: ({ waitBefore }) => waitBefore !== false },
  items: [
    ...nameAndStage,
    inputFields(suchAs('{"x": {"count": 5, "step": 800}}')),

    section('At each point', [
      select('measure', 'Measure', MEASURES, { icon: 'eye' }),
      cameraField({
        when: ({ measure }) => measure === 'camera',
      }),
      checkbox('waitBefore', 'First let the flow prepare, such as a filter wheel', {
        hint: ({ waitBefore }) => (waitBefore === true ? PREPARE_HINT : undefined),
      }),
      checkbox('wait', 'Wait until the point’s message reaches a continue node', {
        hint: ({ wait }) => (wait === true ? 'Its payload then is the point’s value.' : undefined),
      }),
      seconds('timeout', 'Wait at most', {
        fallback: 300,
        when: ({ wait, waitBefore }) => wait === true || waitBefore === true,
      }),
    ]),
    section('Where to go', [subform('plan', plan, { fallback: {} })]),
    section('Results', [
      checkbox('save', 'Save a table and a report in the stage’s data folder', { fallback: true }),
      outputField(),
    ]),
    extra(drawPreview),
  ],
};
