// SPDX-License-Identifier: Apache-2.0
import { mayWrite } from '../runtime';
import type { StageSnapshot } from '../watch';
import { box, button, confirmFirst, icon, showText } from '../widgets';
import type { PanelContext } from './part';

const LOST_WITH_IT: Record<string, string> = {
  'data folder': 'Its limits and its position may go with it. Check them before you move.',
  'scans folder': 'The scans in it can then no longer be opened or resumed.',
};

/** Makes the notice of a folder that is gone, with the way to go on without it. */
export function missingFolder(context: PanelContext): {
  element: JQuery;
  show(snapshot: StageSnapshot): void;
} {
  const [title, detail] = [$('<span>'), $('<p>').css('overflow-wrap', 'anywhere')];
  let label = '';
  const afresh = button({ words: 'Start afresh' }, () => {
    const text = [`This makes an empty ${label} in its place.`, LOST_WITH_IT[label] ?? ''];
    confirmFirst({ text, yes: 'Start afresh' }, () =>
      context.run('control', { command: 'start-afresh' }),
    );
  });
  const remedy = box('way', afresh, box('hint').text('Only if the folder is gone for good.'));
  const heading = $('<strong>').append(icon('exclamation-triangle'), ' ', title);
  const element = box('lost', heading, detail, remedy).prop('hidden', true);
  afresh.prop('disabled', !mayWrite());
  const show = ({ missingFolder: folder }: StageSnapshot): void => {
    element.prop('hidden', !folder);
    if (!folder) return;
    label = folder.label;
    showText(title, `The ${label} is gone`);
    showText(
      detail,
      `Mount its disk, or put ${folder.path} back. The stage then goes on by itself.`,
    );
  };
  return { element, show };
}
