// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import { mayWrite, runAction } from '../runtime';
import type { Watcher } from '../watch';
import { box, confirmFirst, showText } from '../widgets';

const KINDS = { cartesian: 'Standard microscope', delta: 'Delta Stage' };
const HOW_TO_TELL = 'A Delta Stage has three like motors in a ring around the sample.';
const QUESTION = [
  'Positions then mean something else, so limits, places and calibrations will be set aside.',
  'With the wrong kind, a sideways move can drive the sample into the lens.',
];

/** Makes the row that asks which stage this is, which must be right before the first move. */
export function stageKind(stage: string): Watcher & { element: JQuery } {
  const list = $('<select id="openflexure-kind">').prop('disabled', true);
  list.append(Object.entries(KINDS).map(([value, words]) => new Option(words, value)));
  const [hint, fault] = [box('hint').text(HOW_TO_TELL), box('error').prop('hidden', true)];
  const label = $('<label for="openflexure-kind">').text('Kind of stage');
  const element = box('row', label, box('body', box('cell', list), hint, fault));
  let saved = 'cartesian';
  const save = (value: unknown): Promise<void> =>
    runAction(stage, 'settings', { action: 'set', setting: 'geometry', value }).then(
      () => showText(fault, undefined),
      (error: unknown) => showText(fault, messageOf(error)),
    );
  list.on('change', () => {
    const [value, yes] = [list.val(), `It is a ${list.find(':selected').text()}`];
    list.val(saved);
    confirmFirst({ text: QUESTION, yes }, () => save(value));
  });
  return {
    element,
    onUpdate: ({ settings: { geometry } }) => {
      element.prop('hidden', !geometry);
      showText(hint, HOW_TO_TELL);
      list.prop('disabled', !mayWrite());
      if (geometry && geometry !== saved) list.val((saved = geometry));
    },
    onError: () => {
      list.prop('disabled', true);
      showText(hint, `${HOW_TO_TELL} If yours has, deploy and choose it here before any move.`);
    },
  };
}
