// SPDX-License-Identifier: Apache-2.0
import { AXES } from '../../../src/core/position';
import type { Dialog } from '../definition';
import { inputFields, nameAndStage, outputField, seconds, suchAs } from '../fields';
import { checkbox, number, row, section, someOf } from '../form/controls';
import type { Field } from '../form/model';
import { subform } from '../form/nested';
import { compact, isGiven, isValues, itemsOf, textOf, type Values, valuesOf } from '../form/values';

const axesOf = ({ axes }: Values): unknown[] =>
  itemsOf(axes).length > 0 ? itemsOf(axes) : ['x', 'y'];

// With "use the form" unticked, the message may bring it.
const needed =
  (key: string, what: string): Field['problem'] =>
  (values, node) =>
    node.useForm === true && !isGiven(values[key]) ? `Give ${what}.` : undefined;

function distances(key: string, label: string, options: { icon: string; hint: string }): Field {
  const fields = AXES.map((axis) =>
    number(axis, `${label} in ${axis}`, {
      prefix: axis,
      whole: true,
      min: 2,
      max: 200_000,
      when: (_values, node) => axesOf(node).includes(axis),
      problem: needed(axis, 'a number of steps'),
    }),
  );
  return subform(key, {
    items: [row(label, fields, options)],
    read: (value) => (isValues(value) ? value : { x: value, y: value, z: value }),
    write: (values) => (Object.values(values).some(isGiven) ? compact(values) : ''),
  });
}

const hold = subform('hold', {
  items: [
    seconds('every', 'Hold', {
      min: 0.5,
      max: 1e6,
      prefix: 'check every',
      hint: ({ every }) =>
        isGiven(every)
          ? 'It keeps the peak until it is cancelled. In the dark it waits.'
          : 'Leave it empty to align once.',
    }),
  ],
  read: valuesOf,
  write: ({ every }) => (isGiven(every) ? { every } : ''),
});

/** The dialog of the align node. */
export const align: Dialog = {
  paletteLabel: 'align',
  label: (values) => {
    const verb = isGiven(valuesOf(values.hold).every) ? 'align and hold' : 'align';
    return values.useForm === true ? `${verb} ${axesOf(values).map(textOf).join(', ')}` : verb;
  },
  input: 'trigger',
  outputs: ['each reading', 'position and value'],
  items: [
    ...nameAndStage,
    inputFields(suchAs('{"range": 600, "step": 40, "floor": 100}')),
    section('Where to search', [
      someOf('axes', 'Axes', { x: 'x', y: 'y', z: 'z' }, { icon: 'arrows', notByDefault: ['z'] }),
      distances('range', 'Range', {
        icon: 'arrows-h',
        hint: 'Steps from end to end, around the start. Allow for the backlash on each side.',
      }),
      distances('step', 'Step', { icon: 'area-chart', hint: 'About the peak’s width, in steps.' }),
      hold,
    ]),
    section('Readings', [
      number('floor', 'Floor', {
        icon: 'moon-o',
        hint: 'A reading below this is dark. Put it clearly above that with the light off.',
        problem: needed('floor', 'the lowest reading that is a signal'),
      }),
      checkbox('wait', 'The flow takes each reading, in place of the light sensor', {
        hint: ({ wait }) =>
          wait === true ? 'Wire the first output on to a continue node, with a number.' : undefined,
      }),
      seconds('timeout', 'Wait at most', { fallback: 300, when: ({ wait }) => wait === true }),
      checkbox('save', 'Save a table and a chart in the stage’s data folder', { fallback: true }),
      outputField(),
    ]),
  ],
};
