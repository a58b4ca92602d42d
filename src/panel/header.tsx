// SPDX-License-Identifier: Apache-2.0
import { Settings, Square } from 'lucide-preact';
import type { VNode } from 'preact';
import { AXES } from '../core/position';
import { formatNumber } from '../results/report/format';
import type { PanelHost } from './host';
import { type StateWords, stateOf } from './job-words';
import type { WatchState } from './watch';
import { Button, type Holding } from './widgets';

function wordsOf({ snapshot, fault }: WatchState): StateWords {
  if (fault?.status === 401) return ['red', 'Logged out'];
  if (fault) return ['red', fault.status ? 'Not running' : 'No link'];
  if (!snapshot) return ['yellow', 'Connecting…'];
  const [colour, words] = stateOf(snapshot);
  return [colour, snapshot.status.port === 'simulator' ? `${words} · simulator` : words];
}

function Position({ snapshot, fault }: WatchState): VNode {
  const { status, settings } = snapshot ?? {};
  const isDoubted = !!fault || !status?.positionTrusted || status.state === 'disconnected';
  const readouts = AXES.map((axis) => {
    const [at, size] = [status?.position?.[axis], settings?.stepSize?.[axis]];
    return (
      <div class="of-readout" key={axis}>
        <span>{axis}</span>
        <output aria-live="off" aria-label={axis}>
          {at === undefined ? '–' : formatNumber(at)}
        </output>
        {size && at !== undefined ? <small>{(at * size).toFixed(1)} µm</small> : null}
      </div>
    );
  });
  return (
    <div class="of-position" data-doubted={isDoubted}>
      {readouts}
    </div>
  );
}

interface HeaderProps extends Holding {
  host: PanelHost;
  link: WatchState;
  stop: () => void;
}

/** The part that never scrolls away: the stage's name as its children, its state, and Stop. */
export function Header({ host, link, stop, children }: HeaderProps): VNode {
  const [colour, words] = wordsOf(link);
  return (
    <header class="of-header">
      <div class="of-title">
        <div class="of-grow">
          {children}
          <div class="of-state" data-colour={colour}>
            {words}
          </div>
        </div>
        {host.editor && (
          <Button icon={Settings} title="Port and settings" onClick={host.editor.openStage} />
        )}
      </div>
      <Button
        icon={Square}
        look="stop"
        title="Halt now, and drop all that waits (Esc)"
        disabled={!host.mayWrite()}
        // While another finger holds an arrow, a tap gives no click.
        onPointerDown={({ pointerType }) => pointerType === 'touch' && host.mayWrite() && stop()}
        onClick={stop}
      >
        Stop
      </Button>
      <Position {...link} />
    </header>
  );
}
