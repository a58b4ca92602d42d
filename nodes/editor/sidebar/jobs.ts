// SPDX-License-Identifier: Apache-2.0
import { formatDuration, formatNumber } from '../../../src/results/report/format';
import type { StatusUpdate } from '../../../src/web/editor/protocol';
import { mayWrite } from '../runtime';
import { box, button, showText } from '../widgets';
import type { PanelContext, PanelPart } from './part';

type ListedJob = StatusUpdate['jobs'][number];

const ACTIVITIES: Record<string, string> = {
  move: 'Moving',
  scan: 'Scanning',
  stitch: 'Stitching',
  home: 'Homing',
  lock: 'Locked by a flow',
  autofocus: 'Focusing',
  'camera-mapping': 'Mapping the camera',
  'range-of-motion': 'Measuring the range',
  align: 'Aligning',
};

/** Says what an action does while it has the stage. */
export function activityOf(action: string): string {
  return ACTIVITIES[action] ?? 'Working';
}

function titleOf({ action, paused, pausing, status, hasStage, progress }: ListedJob): string {
  if (paused) return pausing ? 'Pausing…' : 'Paused';
  if (status === 'pending') return `Waiting its turn: ${action}`;
  if (action === 'stitch' || progress?.text?.startsWith('stitching')) return activityOf('stitch');
  if (hasStage) return activityOf(action);
  return progress?.text ? 'Interrupted' : 'Between rounds';
}

function progressOf({ progress }: ListedJob): string | undefined {
  if (!progress) return undefined;
  const { done, total, secondsLeft, text } = progress;
  const count = [done, total].flatMap((it) => (it === undefined ? [] : formatNumber(it)));
  const left = secondsLeft === undefined ? [] : `${formatDuration(secondsLeft)} left`;
  return [text ?? count.join(' of ')].concat(left).join(' · ');
}

function card(context: PanelContext, id: string): { element: JQuery; show(job: ListedJob): void } {
  const command = (name: string) => () => context.run('control', { command: name, id });
  const [title, detail, bar] = [$('<strong>'), box('hint'), $('<progress aria-label="Progress">')];
  const pause = button({ icon: 'pause', words: 'Pause' }, command('pause'));
  const resume = button({ icon: 'play', words: 'Continue' }, command('resume'));
  const cancel = button({ words: 'Cancel', title: 'End it, and go back' }, command('cancel'));
  const element = box('job', box('line', box('grow', title, detail), pause, resume, cancel), bar);
  element.find('button').prop('disabled', !mayWrite());
  const show = (job: ListedJob): void => {
    const { done = 0, total } = job.progress ?? {};
    showText(title, titleOf(job));
    showText(detail, progressOf(job));
    bar.attr({ max: total ?? null, value: total || !job.hasStage ? done : null });
    pause.prop('hidden', !job.canPause || job.paused);
    resume.prop('hidden', !job.paused);
  };
  return { element, show };
}

/** Makes the list of long jobs, each with its progress, Pause and Cancel. */
export function jobs(context: PanelContext): PanelPart {
  const element = box('jobs');
  const cards = new Map<string, ReturnType<typeof card>>();
  const show: PanelPart['show'] = (snapshot) => {
    const long = snapshot.jobs.filter(({ action }) => action !== 'move' && action in ACTIVITIES);
    for (const [id, { element: old }] of cards) {
      if (long.some((job) => job.id === id)) continue;
      old.remove();
      cards.delete(id);
    }
    for (const job of long) {
      const shown = cards.get(job.id) ?? card(context, job.id);
      if (!cards.has(job.id)) element.append(shown.element);
      cards.set(job.id, shown);
      shown.show(job);
    }
    element.prop('hidden', long.length === 0);
  };
  return { element, show };
}
