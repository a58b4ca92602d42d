// SPDX-License-Identifier: Apache-2.0
import { AXES } from '../../../src/core/position';
import type { PanelSettings } from '../../../src/web/editor/protocol';
import { fetchJson, stagePath } from '../runtime';
import { box, button, confirmFirst, showText } from '../widgets';
import type { PanelContext, PanelPart } from './part';

type NamedPlaces = PanelSettings['places'];

const MAX_SHOWN = 100;

function freeName(all: NamedPlaces): string {
  let number = 1;
  while (Object.hasOwn(all, `place ${number}`)) number++;
  return `place ${number}`;
}

function row(
  context: PanelContext,
  [name, place]: [string, NamedPlaces[string]],
  forget: () => unknown,
): JQuery {
  const where = AXES.map((axis) => place[axis] ?? '–').join(', ');
  const go = button({ words: 'Go', title: `Go to ${name}` }, () =>
    context.run('move', { place: name, whenBusy: 'refuse' }),
  );
  const remove = button({ icon: 'trash-o', title: `Forget ${name}` }, () =>
    confirmFirst({ text: [`Forget the place “${name}” (${where})?`], yes: 'Forget' }, forget),
  );
  const words = box('grow', box('name').text(name), box('hint').text(where));
  return box('item', words, go.addClass('openflexure-go'), remove);
}

/** Makes the list of named places, and the way to add the present one. */
export function places(context: PanelContext): PanelPart {
  let known: NamedPlaces = {};
  const change = (body: { name: string; forget?: boolean }): Promise<unknown> =>
    context.attempt(fetchJson(stagePath(context.stage, 'places'), { body }));
  const name = $('<input type="text" aria-label="Name of this place" maxlength="200">');
  const save = (): void => {
    const chosen = String(name.val()).trim() || freeName(known);
    const keep = (): unknown => change({ name: chosen }).then((ok) => ok === null && name.val(''));
    const question = { text: [`Move the place “${chosen}” to here?`], yes: 'Replace' };
    if (Object.hasOwn(known, chosen)) confirmFirst(question, keep);
    else keep();
  };
  const add = button({ icon: 'map-marker', words: 'Save here' }, save);
  name.on('keydown', ({ key }) => {
    if (key === 'Enter' && !add.prop('disabled')) save();
  });
  const [list, more] = [box('items'), box('hint')];
  const show: PanelPart['show'] = ({ settings, status }, allowed) => {
    if (settings.places !== known) {
      known = settings.places;
      const all = Object.entries(known);
      const rows = all
        .slice(0, MAX_SHOWN)
        .map((entry) => row(context, entry, () => change({ name: entry[0], forget: true })));
      list.empty().append(rows);
      showText(more, all.length > MAX_SHOWN ? `And ${all.length - MAX_SHOWN} more.` : undefined);
      name.attr('placeholder', freeName(known));
    }
    add.prop('disabled', !allowed.write || !status.positionTrusted);
    list.find('button:not(.openflexure-go)').prop('disabled', !allowed.write);
    list.find('.openflexure-go').prop('disabled', !allowed.move || !status.positionTrusted);
  };
  return { element: box('stack', box('line', name, add), list, more), show };
}
