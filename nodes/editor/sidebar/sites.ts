// SPDX-License-Identifier: Apache-2.0
import { formatPosition, type Position } from '../../../src/core/position';
import { box, button, confirmFirst } from '../widgets';
import { fold, onChange, type PanelContext, type PanelPart } from './part';

/** What the buttons of one time-lapse work with. */
interface SiteActions {
  /** Gives where the stage is at this moment. */
  here: () => Position;
  /** Tells whether the edit was taken. */
  edit: (change: object, done: string) => Promise<boolean>;
}

const HINT = 'Move the stage between rounds. A change holds from the next round.';

function freeName(names: string[]): string {
  let number = names.length + 1;
  while (names.includes(`site ${number}`)) number++;
  return `site ${number}`;
}

function askToMove(name: string, { here, edit }: SiteActions): void {
  // Now, since a round may take the stage away while the question is open.
  const position = here();
  const text = [
    `Move the site “${name}” to ${formatPosition(position)}?`,
    'Its focus and its drift correction start afresh there.',
  ];
  confirmFirst({ text, yes: 'Move the site' }, () =>
    edit({ set: { [name]: position } }, `“${name}” is moved`),
  );
}

function row(name: string, actions: SiteActions): JQuery {
  const move = button({ words: 'Move this site here' }, () => askToMove(name, actions));
  const question = { text: [`Drop the site “${name}”? What it has saved is kept.`], yes: 'Drop' };
  const drop = button({ words: 'Drop', title: `Drop ${name}` }, () =>
    confirmFirst(question, () => actions.edit({ remove: [name] }, `“${name}” is dropped`)),
  );
  const words = box('grow', box('name').text(name).attr('title', name));
  return box('item', words, move.addClass('openflexure-here'), drop);
}

function siteList(actions: SiteActions): { element: JQuery; show: (names: string[]) => void } {
  let known: string[] = [];
  const input = $('<input type="text" aria-label="Name of the new site" maxlength="200">');
  const add = button({ icon: 'plus', words: 'Add a site here' }, async () => {
    const name = String(input.val()).trim() || freeName(known);
    if (known.includes(name)) return askToMove(name, actions);
    if (await actions.edit({ set: { [name]: actions.here() } }, `“${name}” is added`)) {
      input.val('');
    }
  });
  const list = box('items');
  const show = onChange((names: string[]) => {
    known = names;
    list.empty().append(names.map((name) => row(name, actions)));
    input.attr('placeholder', freeName(names));
  });
  return {
    element: box('stack', list, box('line', input, add.addClass('openflexure-here'))),
    show,
  };
}

/** Makes the section that edits each running time-lapse's sites, and is hidden without one. */
export function sites(context: PanelContext): PanelPart {
  let position: Position = { x: 0, y: 0, z: 0 };
  const lists = new Map<string, ReturnType<typeof siteList>>();
  const all = box('sites');
  const element = fold('Time-lapse sites', all, box('hint').text(HINT)).prop('hidden', true);
  const actionsFor = (id: string): SiteActions => ({
    here: () => position,
    edit: async (change, done) => {
      const result = await context.run('control', { command: 'edit-scan', id, ...change });
      if (result) context.showMessage(`${done}, from the next round on.`);
      return result !== undefined;
    },
  });
  const show: PanelPart['show'] = ({ jobs, status }, allowed) => {
    position = status.position ?? position;
    const lapses = jobs.filter((job) => job.sites);
    for (const [id, list] of lists) {
      if (lapses.some((job) => job.id === id)) continue;
      list.element.remove();
      lists.delete(id);
    }
    for (const { id, sites: names = [] } of lapses) {
      const list = lists.get(id) ?? siteList(actionsFor(id));
      if (!lists.has(id)) all.append(list.element);
      lists.set(id, list);
      list.show(names);
    }
    const isStill = !jobs.some((job) => job.hasStage);
    all.find('button').prop('disabled', !allowed.write || !status.positionTrusted);
    if (!isStill) all.find('.openflexure-here').prop('disabled', true);
    element.prop('hidden', lapses.length === 0);
  };
  return { element, show };
}
