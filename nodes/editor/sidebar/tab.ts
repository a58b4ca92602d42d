// SPDX-License-Identifier: Apache-2.0
import type { Named } from '../../../src/web/editor/protocol';
import { textOf } from '../form/values';
import { ask } from '../runtime';
import { configNodes } from '../stages';
import { whileVisible } from '../watch';
import { box, button, icon } from '../widgets';
import { panel } from './panel';
import { onChange, recall, remember } from './part';

const TAB = 'openflexure';

function welcome(): JQuery {
  const steps = [
    'Import an example, or drag an OpenFlexure node onto the canvas and add a stage to it.',
    'With no microscope at hand, choose the port “simulator”.',
    'Press Deploy.',
  ];
  return box(
    'welcome',
    icon('crosshairs'),
    $('<h3>').text('No stage is running yet'),
    $('<ol>').append(steps.map((step) => $('<li>').text(step))),
    button({ icon: 'download', words: 'Import an example…' }, () =>
      RED.actions.invoke('core:show-examples-import-dialog'),
    ),
  );
}

function chooser(stages: Named[], chosen: Named, choose: (id: string) => void): JQuery {
  if (stages.length === 1) return $('<strong>').text(chosen.name);
  const list = $('<select aria-label="Stage">');
  list.append(stages.map(({ id, name }) => new Option(name, id))).val(chosen.id);
  return list.on('change', () => choose(String(list.val())));
}

/** Gives the stage to show for the open flow, unless that uses the one shown, or none. */
function stageForFlow(shown: string | undefined): string | undefined {
  const nodes = RED.nodes.filterNodes({ z: RED.workspaces.active() });
  const used = nodes.flatMap(
    ({ type, stage }) => (type.startsWith('openflexure-') && textOf(stage)) || [],
  );
  return shown && used.includes(shown) ? undefined : used[0];
}

// Node-RED keeps a fifth tab behind a menu, where a new user would never find it.
function introduce(): void {
  if (recall('introduced') || configNodes('openflexure-stage').length === 0) return;
  remember('introduced', 'true');
  RED.sidebar.show(TAB);
}

/** Shows one deployed stage's panel at a time; `refresh` looks for stages again. */
function switchboard(closed: AbortSignal): { element: JQuery; refresh(): void } {
  const element = box('sidebar');
  let shown: AbortController | undefined;
  let [stages, isVisible] = [[] as Named[], false];
  const draw = onChange(({ chosen }: { chosen?: Named; stages: Named[] }) => {
    shown?.abort();
    shown = new AbortController();
    const title = chosen && chooser(stages, chosen, choose);
    element.empty().append(title ? panel(chosen.id, title, shown.signal) : welcome());
  });
  let wanted = recall('stage');
  const choose = (id: string | undefined): void => {
    wanted = id;
    if (id) remember('stage', id);
    draw({ chosen: stages.find((it) => it.id === id) ?? stages[0], stages });
  };
  const refresh = async (): Promise<void> => {
    // A panel that is shown says by itself when Node-RED cannot be reached.
    if (isVisible) stages = await ask<Named[]>('stages').catch(() => stages);
    if (isVisible) choose(wanted);
  };
  const onShown = (hidden: AbortSignal): Promise<void> => {
    isVisible = true;
    hidden.addEventListener('abort', () => (isVisible = false));
    return refresh();
  };
  whileVisible(element, onShown, closed);
  closed.addEventListener('abort', () => shown?.abort());
  for (const event of ['workspace:change', 'flows:loaded', 'deploy']) {
    RED.events.on(event, () => {
      wanted = stageForFlow(wanted) ?? wanted;
      void refresh();
    });
  }
  return { element, refresh: () => void refresh() };
}

/** Adds the sidebar tab. */
export function addSidebar(): void {
  const removal = new AbortController();
  const board = switchboard(removal.signal);
  RED.sidebar.addTab({
    id: TAB,
    label: 'OpenFlexure',
    name: 'OpenFlexure',
    iconClass: 'fa fa-crosshairs',
    content: board.element,
    pinned: true,
    enableOnEdit: true,
  });
  RED.comms.subscribe('notification/runtime-state', () => board.refresh());
  for (const event of ['flows:loaded', 'deploy']) RED.events.on(event, () => setTimeout(introduce));
  RED.events.on('registry:node-type-removed', (type) => {
    if (type !== 'openflexure-stage' || removal.signal.aborted) return;
    removal.abort();
    RED.sidebar.removeTab(TAB);
  });
}
