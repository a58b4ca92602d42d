// SPDX-License-Identifier: Apache-2.0
import { MAX_STEPS } from '../../src/core/position';
import {
  checkbox,
  checkNumber,
  type FieldOptions,
  type NumberLimits,
  number,
  section,
  select,
  text,
} from './form/controls';
import type { Binding, DynamicText, Field, Item } from './form/model';
import { typed } from './form/rich-controls';
import type { Values } from './form/values';

/** Says why a value is no coordinate or distance in a form's units. */
export function checkLength(value: unknown, { units }: Values): string | undefined {
  return checkNumber(value, { min: -MAX_STEPS, max: MAX_STEPS, whole: units !== 'um' });
}

/** Moves an input that Node-RED has prepared into its place in the form. */
export function nativeInput(key: string, binding: Binding, prefix = 'node-input'): JQuery {
  const input = $(`#${prefix}-${key}`);
  input.on('change', () => binding.change({ [key]: input.val() === '_ADD_' ? '' : input.val() }));
  return input.closest('.openflexure-joined');
}

/** The node's name on the canvas. */
export const nameField = text('name', 'Name', { icon: 'tag', placeholder: 'Name' });

/** Makes the field that chooses a stage; a config node's inputs have another prefix. */
export function stageField(prefix?: string): Field {
  return {
    key: 'stage',
    label: 'Stage',
    icon: 'plug',
    native: { configType: 'openflexure-stage', required: true },
    problem: ({ stage }) => (stage ? undefined : 'Choose a stage, or add one with the + button.'),
    control: (binding) => nativeInput('stage', binding, prefix),
  };
}

/** Makes the field that chooses a camera. */
export function cameraField(options: FieldOptions = {}): Field {
  return {
    key: 'camera',
    label: 'Camera',
    icon: 'camera',
    native: { configType: 'openflexure-camera', required: false },
    hint: ({ camera }) =>
      camera ? undefined : 'With none chosen, the stage’s only camera is used.',
    control: (binding) => nativeInput('camera', binding),
    ...options,
  };
}

/** The name and the stage, with which nearly every dialog begins. */
export const nameAndStage: Item[] = [nameField, stageField()];

/** Writes the hint for a node whose form gives the defaults for its input. */
export function suchAs(example: string): string {
  return `Such as ${example}. The form fills in what that leaves out.`;
}

/** Makes the choice between running the form and reading each message. */
export function inputFields(example: DynamicText, options: Pick<FieldOptions, 'when'> = {}): Item {
  const items = [
    checkbox('useForm', 'Use the form: any message only starts it', {
      label: 'Input',
      icon: 'sign-in',
      initial: true,
    }),
    typed('input', 'Read from', ['msg', 'flow', 'global', 'env', 'jsonata', 'json'], {
      icon: 'ellipsis-h',
      fallback: 'payload',
      when: ({ useForm }) => useForm !== true,
      hint: example,
    }),
  ];
  return section(undefined, items, options);
}

/** Makes the field that says where in the message the result goes. */
export function outputField(options: FieldOptions = {}): Field {
  return typed('output', 'Result to', ['msg'], {
    icon: 'sign-out',
    fallback: 'payload',
    ...options,
  });
}

/** Makes the choice between motor steps and micrometres. */
export function unitsField(options: FieldOptions = {}): Field {
  return select(
    'units',
    'Units',
    { steps: 'Motor steps', um: 'Micrometres (µm)' },
    {
      icon: 'arrows-h',
      hint: ({ units }) => (units === 'um' ? 'Needs the stage’s stepSize setting.' : undefined),
      ...options,
    },
  );
}

/** Gives the short name of a form's units. */
export function unitOf({ units }: Values): string {
  return units === 'um' ? 'µm' : 'steps';
}

/** Makes a field for a length of time, which by default must be above zero. */
export function seconds(
  key: string,
  label: string,
  options: FieldOptions & NumberLimits = {},
): Field {
  const bound = options.min === undefined ? { above: 0 } : {};
  return number(key, label, { icon: 'clock-o', suffix: 'seconds', ...bound, ...options });
}
