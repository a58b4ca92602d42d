// SPDX-License-Identifier: Apache-2.0
import type { NamedNode } from '../../../src/web/editor/protocol';
import { fetchJson } from '../runtime';
import { configNodes } from '../stages';
import { whileVisible } from '../watch';
import { box, button, icon } from '../widgets';
import { panel } from './panel';
import { onChange, recall, remember } from './part';
import {
  flowStageHint,
  notRunning,
  recallStage,
  rememberStage,
  type StageChoice,
  stageList,
  stagesOfFlow,
} from './stage-choice';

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

// Node-RED keeps a fifth tab behind a menu, where a new user would never find it.
function openOnFirstUse(): void {
  if (recall('introduced') || configNodes('openflexure-stage').length === 0) return;
  remember('introduced', 'true');
  RED.sidebar.show(TAB);
}

/** Shows the chosen stage; only the user changes it, or the next jog would move another. */
function stageView(element: JQuery, closed: AbortSignal): (stages: NamedNode[]) => void {
  let chosen = recallStage();
  let shown: AbortController | undefined;
  let flowHint = $();
  const draw = onChange(({ running, choice }: { running?: NamedNode; choice: StageChoice }) => {
    shown?.abort();
    shown = new AbortController();
    flowHint = box('offer');
    element.empty();
    if (running) {
      element.append(
        panel(running.id, { title: stageList(running, choice), flowHint }, shown.signal),
      );
    } else {
      element.append(chosen && choice.stages.length > 0 ? notRunning(chosen, choice) : welcome());
    }
  });
  const show = (stages: NamedNode[]): void => {
    const choose = (stage: NamedNode): void => {
      chosen = stage;
      show(stages);
    };
    chosen ??= stagesOfFlow(stages)[0] ?? stages[0];
    const [running, choice] = [stages.find(({ id }) => id === chosen?.id), { stages, choose }];
    chosen = running ?? chosen;
    if (chosen) rememberStage(chosen);
    draw({ running, choice });
    flowHint.empty().append(running ? flowStageHint(running, choice) : []);
  };
  closed.addEventListener('abort', () => shown?.abort());
  return show;
}

/** Keeps the sidebar up to date with the deployed stages; `refresh` looks for them again. */
function sidebarContent(closed: AbortSignal): { element: JQuery; refresh(): void } {
  const element = box('sidebar');
  const show = stageView(element, closed);
  let [stages, isVisible] = [[] as NamedNode[], false];
  const refresh = async (): Promise<void> => {
    // A panel that is shown says by itself when Node-RED cannot be reached.
    if (isVisible) stages = await fetchJson<NamedNode[]>('stages').catch(() => stages);
    if (isVisible) show(stages);
  };
  const onShown = (hidden: AbortSignal): Promise<void> => {
    isVisible = true;
    hidden.addEventListener('abort', () => (isVisible = false));
    return refresh();
  };
  whileVisible(element, onShown, closed);
  for (const event of ['workspace:change', 'flows:loaded', 'deploy']) {
    RED.events.on(event, () => void refresh());
  }
  return { element, refresh: () => void refresh() };
}

/** Adds the sidebar tab. */
export function addSidebar(): void {
  const removal = new AbortController();
  const sidebar = sidebarContent(removal.signal);
  RED.sidebar.addTab({
    id: TAB,
    label: 'OpenFlexure',
    name: 'OpenFlexure',
    iconClass: 'fa fa-crosshairs',
    content: sidebar.element,
    pinned: true,
    enableOnEdit: true,
  });
  RED.comms.subscribe('notification/runtime-state', () => sidebar.refresh());
  for (const event of ['flows:loaded', 'deploy']) {
    RED.events.on(event, () => setTimeout(openOnFirstUse));
  }
  RED.events.on('registry:node-type-removed', (type) => {
    if (type !== 'openflexure-stage' || removal.signal.aborted) return;
    removal.abort();
    RED.sidebar.removeTab(TAB);
  });
}
