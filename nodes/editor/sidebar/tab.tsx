// SPDX-License-Identifier: Apache-2.0
import { render } from 'preact';
import { watchVisibility } from '../../../src/panel/visibility';
import type { NamedNode } from '../../../src/web/panel/protocol';
import { textOf } from '../form/values';
import { fetchJson } from '../runtime';
import { configNodes } from '../stages';
import { Sidebar } from './sidebar';

const TAB = 'openflexure';
const INTRODUCED = 'openflexure.introduced';

// Node-RED keeps a fifth tab behind a menu, where a new user would never find it.
function openOnFirstUse(): void {
  if (localStorage.getItem(INTRODUCED) || configNodes('openflexure-stage').length === 0) return;
  localStorage.setItem(INTRODUCED, 'true');
  RED.sidebar.show(TAB);
}

function stagesInEditor(): NamedNode[] {
  return configNodes('openflexure-stage').map(({ id, name }) => ({ id, name: textOf(name) }));
}

/** Keeps the sidebar up to date with the deployed stages, and gives the way to look again. */
function showStages(element: HTMLElement, closed: AbortSignal): () => void {
  let [stages, isVisible] = [undefined as NamedNode[] | undefined, false];
  let asking: AbortController | undefined;
  const refresh = async (): Promise<void> => {
    asking?.abort();
    if (!isVisible) return;
    const { signal } = (asking = new AbortController());
    const listed = await fetchJson<NamedNode[]>('stages', { signal }).catch(() => undefined);
    if (signal.aborted) return;
    // A panel says by itself that Node-RED cannot be reached, or that the login has ended.
    stages = listed ?? stages ?? stagesInEditor();
    render(<Sidebar stages={stages} />, element);
  };
  const onVisibility = (isShown: boolean): void => {
    isVisible = isShown;
    void refresh();
  };
  watchVisibility(element, onVisibility, closed);
  closed.addEventListener('abort', () => render(null, element));
  return () => void refresh();
}

/** Adds the sidebar tab. */
export function addSidebar(): void {
  const removal = new AbortController();
  const element = document.createElement('div');
  element.className = 'openflexure-sidebar of-root';
  const refresh = showStages(element, removal.signal);
  RED.sidebar.addTab({
    id: TAB,
    label: 'OpenFlexure',
    name: 'OpenFlexure',
    iconClass: 'fa fa-crosshairs',
    content: element,
    pinned: true,
    enableOnEdit: true,
  });
  RED.comms.subscribe('notification/runtime-state', refresh);
  for (const event of ['workspace:change', 'flows:loaded', 'deploy']) RED.events.on(event, refresh);
  for (const event of ['flows:loaded', 'deploy']) {
    RED.events.on(event, () => setTimeout(openOnFirstUse));
  }
  RED.events.on('registry:node-type-removed', (type) => {
    if (type !== 'openflexure-stage' || removal.signal.aborted) return;
    removal.abort();
    RED.sidebar.removeTab(TAB);
  });
}
