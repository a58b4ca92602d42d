// SPDX-License-Identifier: Apache-2.0
import type { ComponentChildren, VNode } from 'preact';
import { useMemo, useRef, useState } from 'preact/hooks';
import { useActions } from './actions';
import { LinkFault } from './alerts';
import { allowedIn } from './allowed';
import { StageClient } from './client';
import { PANEL, type PanelChoices, type PanelContext, useChoices } from './context';
import { onEscape, useEscape } from './escape';
import { Jobs, NoticeLine } from './footer';
import { Header } from './header';
import { useShifting, useTask, useVisible } from './hooks';
import type { PanelHost } from './host';
import { isLong } from './job-words';
import { type WatchState, watch } from './watch';
import type { Holding } from './widgets';

const NOTHING_ALLOWED = { write: false, move: false, saveHere: false };

interface PanelProps extends Holding {
  host: PanelHost;
  /** The stage's name, or the list of stages. */
  title: ComponentChildren;
  /** What the home has to say below the header, and below all else. */
  above?: ComponentChildren;
  below?: ComponentChildren;
  /** The camera to show first. */
  camera?: string;
  showResults?: () => void;
}

// A panel that is out of sight asks nothing of Node-RED.
function useLink(client: StageClient, { isVisible }: { isVisible: boolean }): WatchState {
  const [link, setLink] = useState<WatchState>({ isLive: false });
  useTask(
    (signal) => {
      if (!isVisible) return setLink((last) => ({ ...last, isLive: false }));
      const onError = (fault: WatchState['fault']): void =>
        setLink(({ snapshot }) => ({ snapshot, fault, isLive: false }));
      const onUpdate = (snapshot: WatchState['snapshot']): void =>
        setLink({ snapshot, isLive: true });
      return watch(client, { onUpdate, onError }, signal);
    },
    [isVisible],
  );
  return link;
}

function layoutOf({ snapshot, fault }: WatchState, choices: PanelChoices): string | undefined {
  const { lostBecause, missingFolder, status, jobs } = snapshot ?? {};
  const shown = [fault, lostBecause, missingFolder, status?.problem, jobs?.some(isLong)];
  return snapshot && [...shown.map(Boolean), choices.isGuideOpen, choices.closings].join();
}

/** One stage's control panel: the header with Stop, the home's arrangement of parts, the jobs. */
export function Panel(props: PanelProps): VNode {
  const { host, title, above, below, children, showResults } = props;
  const root = useRef<HTMLDivElement>(null);
  const [isVisible, client] = [useVisible(root), useMemo(() => new StageClient(host), [])];
  const link = useLink(client, { isVisible });
  const { snapshot, fault, isLive } = link;
  const { actions, notice } = useActions(client, link);
  const chosen = useChoices({ camera: props.camera });
  const isShifting = useShifting(layoutOf(link, chosen.choices));
  const escape = (): void => onEscape({ ...actions, ...chosen }, link);
  useEscape(root, host, isVisible && host.mayWrite() ? escape : undefined);

  const ids = snapshot?.cameras.map(({ id }) => id) ?? [];
  const camera = ids.find((id) => id === chosen.choices.camera) ?? ids[0];
  const allowed = snapshot && isLive && host.mayWrite() ? allowedIn(snapshot) : NOTHING_ALLOWED;
  const shared = { ...actions, ...chosen, host, client, isLive, allowed, camera };
  const context: PanelContext | undefined = snapshot && { ...shared, snapshot };
  const isEditor = host.editor !== undefined;
  const dismiss = (): void => {
    actions.notify(undefined);
    chosen.choose({ closings: (chosen.choices.closings ?? 0) + 1 });
  };
  return (
    <div class="of-panel" ref={root}>
      <PANEL.Provider value={context}>
        <Header host={host} link={link} stop={actions.stop}>
          {title}
        </Header>
        {above}
        {fault && <LinkFault fault={fault} isEditor={isEditor} />}
        <fieldset class="of-body" disabled={!isLive} data-shifting={isShifting}>
          {context && children}
        </fieldset>
        <footer class="of-foot">
          {notice && <NoticeLine {...{ notice, isEditor, dismiss, showResults }} />}
          {context && <Jobs isShifting={isShifting} />}
        </footer>
        {context && below}
      </PANEL.Provider>
    </div>
  );
}
