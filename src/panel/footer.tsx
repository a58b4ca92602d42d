// SPDX-License-Identifier: Apache-2.0
import { Pause, Play, X } from 'lucide-preact';
import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { Notice } from './actions';
import { usePanel } from './context';
import { useTask } from './hooks';
import { isLong, type ListedJob, nounOf, progressOf, titleOf } from './job-words';
import type { StageSnapshot } from './watch';
import { Button, Said } from './widgets';

function JobCard({ job }: { job: ListedJob }): VNode {
  const { run, host } = usePanel();
  const { done = 0, total } = job.progress ?? {};
  const control = (command: string): object => ({
    disabled: !host.mayWrite(),
    onClick: () => run('control', { command, id: job.id }),
  });
  return (
    <div class="of-job">
      <div class="of-line of-wrap">
        <div class="of-grow">
          <strong>{titleOf(job)}</strong>
          <div class="of-hint">{progressOf(job)}</div>
        </div>
        {job.canPause && !job.paused && (
          <Button icon={Pause} {...control('pause')}>
            Pause
          </Button>
        )}
        {job.paused && (
          <Button icon={Play} {...control('resume')}>
            Continue
          </Button>
        )}
        <Button title="End it, and go back" {...control('cancel')}>
          Cancel
        </Button>
      </div>
      {total || !job.hasStage ? (
        <progress aria-label="Progress" key="known" max={total} value={done} />
      ) : (
        <progress aria-label="Progress" key="unknown" />
      )}
    </div>
  );
}

function endingOf({
  action,
  status,
  error,
}: NonNullable<StageSnapshot['ended']>): Notice | undefined {
  const [noun, hasResult] = [nounOf(action), action === 'scan'];
  if (status === 'error') return { kind: 'wrong', text: `The last ${noun} failed.`, said: error };
  if (!isLong({ action })) return undefined;
  if (status === 'cancelled') {
    return { kind: 'warning', text: `The ${noun} did not finish.`, hasResult };
  }
  return hasResult ? { kind: 'good', text: 'The scan has finished.', hasResult } : undefined;
}

/** The long jobs, whoever started them, each with its progress, Pause and Cancel. */
export function Jobs({ isShifting }: { isShifting: boolean }): VNode | null {
  const { snapshot, isLive, notify } = usePanel();
  const { ended, jobs } = snapshot;
  const scan = jobs.find(({ action }) => action === 'scan')?.id;
  const endedAtOpening = useRef(ended?.id);
  // What was said of an earlier scan would be taken for this one's.
  useTask(() => scan && notify(undefined), [scan]);
  useTask(() => {
    const isNews = ended?.status === 'error' || (ended?.id !== endedAtOpening.current && !scan);
    const notice = ended && isNews && endingOf(ended);
    if (notice) notify(notice);
  }, [ended?.id]);
  const long = isLive ? jobs.filter(isLong) : [];
  if (long.length === 0) return null;
  return (
    <div class="of-jobs" data-shifting={isShifting}>
      {long.map((job) => (
        <JobCard key={job.id} job={job} />
      ))}
    </div>
  );
}

interface NoticeLineProps {
  notice: Notice;
  isEditor: boolean;
  dismiss: () => void;
  showResults?: () => void;
}

/** The line for the outcome of the last request, which the user can dismiss. */
export function NoticeLine({ notice, isEditor, dismiss, showResults }: NoticeLineProps): VNode {
  const open = (): void => {
    dismiss();
    showResults?.();
  };
  return (
    <div class="of-notice" data-kind={notice.kind}>
      <div class="of-grow" role={notice.kind === 'good' ? 'status' : 'alert'}>
        {notice.text} {notice.said && <Said said={notice.said} isOpen={isEditor} />}
      </div>
      {notice.hasResult && showResults && (
        <Button look="primary" onClick={open}>
          Show it
        </Button>
      )}
      <Button icon={X} look="quiet" title="Dismiss" onClick={dismiss} />
    </div>
  );
}
