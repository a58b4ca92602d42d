// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../../src/core/errors';
import type { StageClient } from '../../../src/panel/client';
import { HOW_TO_TELL, kindQuestion, STAGE_KINDS } from '../../../src/panel/guide/stage-kinds';
import type { Watcher } from '../../../src/panel/watch';
import { ask, mayWrite } from '../runtime';
import { box, removalOf, showText } from '../widgets';

/** Makes the row that asks which stage this is, which must be right before the first move. */
export function stageKind(client: StageClient): Watcher & { element: JQuery } {
  const list = $('<select id="openflexure-kind">').prop('disabled', true);
  list.append(Object.entries(STAGE_KINDS).map(([value, words]) => new Option(words, value)));
  const [hint, fault] = [box('hint').text(HOW_TO_TELL), box('error').prop('hidden', true)];
  const label = $('<label for="openflexure-kind">').text('Kind of stage');
  const element = box('row', label, box('body', box('cell', list), hint, fault));
  let saved = 'cartesian';
  const save = (value: unknown): Promise<void> =>
    client.run('settings', { action: 'set', setting: 'geometry', value }).then(
      () => showText(fault, undefined),
      (error: unknown) => showText(fault, messageOf(error)),
    );
  const closed = removalOf(element);
  list.on('change', () => {
    const kind = list.val() as keyof typeof STAGE_KINDS;
    list.val(saved);
    void ask(kindQuestion(kind), closed).then((isYes) => (isYes ? save(kind) : undefined));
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
