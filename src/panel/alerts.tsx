// SPDX-License-Identifier: Apache-2.0
import { TriangleAlert, WifiOff } from 'lucide-preact';
import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { MissingFolder } from '../microscope/storage/locked-folder';
import type { RequestError } from './answers';
import { usePanel } from './context';
import { useTask } from './hooks';
import { LostPosition } from './lost-position';
import { reveal } from './visibility';
import { Button, Said } from './widgets';

const LOST_WITH_IT: Record<string, string> = {
  'data folder': 'Its limits and its position may go with it. Check them before you move.',
  'scans folder': 'The scans in it can then no longer be opened or resumed.',
};

/** Says why nothing is heard of the stage. */
export function LinkFault({ fault, isEditor }: { fault: RequestError; isEditor: boolean }): VNode {
  return (
    <div class="of-notice of-link-fault" data-kind="wrong" role="alert">
      <WifiOff aria-hidden="true" />
      <div class="of-grow">
        {isEditor ? fault.message : <Said said={fault} />}
        {!fault.status && (
          <div class="of-hint">Whatever was running goes on without this page.</div>
        )}
      </div>
    </div>
  );
}

function FolderIsGone({ folder: { label, path } }: { folder: MissingFolder }): VNode {
  const { run, confirm, host } = usePanel();
  const text = [`This makes an empty ${label} in its place.`, LOST_WITH_IT[label] ?? ''];
  const startAfresh = (): void =>
    confirm({ text, yes: 'Start afresh' }, () => run('control', { command: 'start-afresh' }));
  return (
    <div class="of-card of-stack" data-kind="warning">
      <strong>
        <TriangleAlert aria-hidden="true" /> The {label} is gone
      </strong>
      <p>Plug its disk in, or put {path} back. The stage then goes on by itself.</p>
      <div>
        <Button disabled={!host.mayWrite()} onClick={startAfresh}>
          Start afresh
        </Button>
        <div class="of-hint">Only if the folder is gone for good.</div>
      </div>
    </div>
  );
}

/** All that keeps the stage from its work, with the ways to mend it. */
export function Alerts(): VNode {
  const { snapshot, allowed, run, confirm, host } = usePanel();
  const { status, lostBecause, missingFolder } = snapshot;
  const isAway = status.state === 'disconnected';
  // A lost position and a missing folder have notices of their own.
  const problem = missingFolder || (lostBecause && !isAway) ? null : status.problem;
  const element = useRef<HTMLDivElement>(null);
  useTask(() => reveal(element.current), [lostBecause, problem, missingFolder?.path]);
  const code = isAway ? 'NOT_CONNECTED' : undefined;
  return (
    <div class="of-alerts" ref={element}>
      {problem && (
        <div class="of-card" data-kind="wrong" role="alert">
          <Said said={{ code, message: problem }} isOpen={host.editor !== undefined} />
        </div>
      )}
      {missingFolder && <FolderIsGone folder={missingFolder} />}
      <LostPosition snapshot={snapshot} mayMove={allowed.move} run={run} confirm={confirm} />
      {!host.mayWrite() && (
        <div class="of-card">Your login lets you watch this stage, but not move it.</div>
      )}
    </div>
  );
}
