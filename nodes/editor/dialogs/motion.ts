// SPDX-License-Identifier: Apache-2.0
import { AXES } from '../../../src/core/position';
import type { Dialog } from '../definition';
import {
  checkLength,
  inputFields,
  nameAndStage,
  outputField,
  suchAs,
  unitOf,
  unitsField,
} from '../fields';
import { checkbox, fold, number, row, select, someOf, text } from '../form/controls';
import type { Field } from '../form/model';
import { isGiven, itemsOf, textOf, type Values } from '../form/values';

/** Node-RED keeps a node's place on the canvas in `x` and `y`, and its tab in `z`. */
const keyOf = (axis: string): string => `move${axis.toUpperCase()}`;
const givenAxes = (values: Values): string[] => AXES.filter((it) => isGiven(values[keyOf(it)]));

function coordinate(axis: string): Field {
  return number(keyOf(axis), axis, {
    prefix: axis,
    check: checkLength,
  });
}

function moveLabel(values: Values): string {
  const preposition = values.mode === 'absolute' ? 'to' : 'by';
  if (values.useForm !== true) {
    return `move ${values.axis ? `${textOf(values.axis)} ` : ''}${preposition} input`;
  }
  if (values.place) return `move to ${textOf(values.place)}`;
  const parts = givenAxes(values);
  if (parts.length === 0) return 'move';
  const amounts = parts.map((axis) => `${axis} ${textOf(values[keyOf(axis)])}`).join(', ');
  return `move ${preposition} ${amounts}${values.units === 'um' ? ' µm' : ''}`;
}

/** The dialog of the move node. */
export const move: Dialog = {
  paletteLabel: 'move',
  label: moveLabel,
  input: 'trigger, distance or position',
  outputs: ['position reached'],
  items: [
    ...nameAndStage,
    inputFields(suchAs('{"x": 100}')),
    select(
      'mode',
      'Move',
      { relative: 'By a distance, from where it is', absolute: 'To a position or a named place' },
      { icon: 'arrows' },
    ),
    row('Axes', AXES.map(coordinate), {
      icon: 'crosshairs',
      when: (values) => !values.place || givenAxes(values).length > 0,
      hint: (values) => `In ${unitOf(values)}. An axis left empty does not move.`,
      problem: (values) =>
        values.useForm === true && givenAxes(values).length === 0
          ? 'Fill in at least one axis.'
          : undefined,
    }),
    text('place', 'Or a place', {
      icon: 'map-marker',
      placeholder: 'a name from the places setting',
      when: ({ mode, place }) => mode === 'absolute' || isGiven(place),
      problem: (values) =>
        values.place && givenAxes(values).length > 0
          ? 'Give a place or axes, not both.'
          : undefined,
    }),
    select(
      'axis',
      'A number',
      { '': 'Is refused', x: 'Moves x', y: 'Moves y', z: 'Moves z' },
      {
        icon: 'sliders',
        when: ({ useForm }) => useForm !== true,
        hint: 'For input that is one bare number, as from a slider.',
      },
    ),
    unitsField(),
    outputField(),
    fold('More options', [
      select(
        'whenBusy',
        'When busy',
        { wait: 'Wait for its turn', refuse: 'Fail at once with BUSY' },
        { icon: 'hourglass-half' },
      ),
      checkbox('backlash', 'Correct for backlash, if the stage has it set', { fallback: true }),
    ]),
  ],
};

/** The dialog of the position node. */
export const position: Dialog = {
  paletteLabel: 'position',
  label: ({ units }) => (units === 'um' ? 'read position in µm' : 'read position'),
  input: 'trigger',
  outputs: ['position'],
  items: [...nameAndStage, unitsField(), outputField()],
};

function homeLabel({ axes, direction }: Values): string {
  const which = itemsOf(axes).length > 0 ? ` ${itemsOf(axes).join(', ')}` : '';
  return `home${which} to ${direction === 'both' ? 'both ends' : textOf(direction)}`;
}

/** The dialog of the home node. */
export const home: Dialog = {
  paletteLabel: 'home',
  label: homeLabel,
  input: 'trigger',
  outputs: ['position after homing'],
  items: [
    ...nameAndStage,
    inputFields(suchAs('{"axes": ["z"]}')),
    select(
      'direction',
      'Drive to',
      { min: 'The low end (min)', max: 'The high end (max)', both: 'Both ends' },
      {
        icon: 'step-backward',
        hint:
          'Needs end switches. It ignores the limits, and its last part cannot be stopped: ' +
          'take the sample off.',
      },
    ),
    someOf('axes', 'Axes', { x: 'x', y: 'y', z: 'z' }, { icon: 'crosshairs' }),
    outputField(),
  ],
};
