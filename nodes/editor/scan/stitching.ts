// SPDX-License-Identifier: Apache-2.0
import { checkbox, select } from '../form/controls';
import { compact, isGiven, isValues, type Values, valuesOf } from '../form/values';
import type { PlanPart } from './part';

const CHOICES = {
  overlapping: 'If the grid has an overlap',
  always: 'Always, also a stack or a time-lapse',
  never: 'Never',
};

const overlaps = ({ overlap, order }: Values): boolean => isGiven(overlap) || order === 'follow';
const isSavingPictures = (node: Values): boolean =>
  node.measure === 'camera' && node.save !== false;

function stitches(values: Values): boolean {
  return values.stitching === 'always' || (values.stitching !== 'never' && overlaps(values));
}

const hasOptions = (values: Values, node: Values): boolean =>
  isSavingPictures(node) && stitches(values);

// So that a plan which is opened and closed stays as it was.
function choiceOf(plan: Values): keyof typeof CHOICES {
  const isOn = isValues(plan.stitch) || String(plan.stitch) === 'true';
  if (isOn === overlaps(plan)) return 'overlapping';
  return isOn ? 'always' : 'never';
}

/** Whether and how a scan's tiles are stitched while it runs. */
export const stitching: PlanPart = {
  keys: ['stitch'],
  items: [
    select('stitching', 'Stitch', CHOICES, {
      icon: 'th',
      when: (values, node) => isSavingPictures(node) || overlaps(values),
      problem: (values, node) =>
        node.save === false && stitches(values) ? 'Only saved tiles can be stitched.' : undefined,
    }),
    checkbox('evenLighting', 'Take out shading, dust and unequal brightness', {
      fallback: true,
      when: hasOptions,
    }),
    checkbox('lossless', 'Lossless, in a file some ten times larger', { when: hasOptions }),
  ],
  read: (plan) => ({ ...valuesOf(plan.stitch), stitching: choiceOf(plan) }),
  write: (values) => {
    const options = compact({ evenLighting: values.evenLighting, lossless: values.lossless });
    const stitch = Object.keys(options).length > 0 ? options : true;
    return { stitch: stitches(values) ? stitch : undefined };
  },
};
