// SPDX-License-Identifier: Apache-2.0
import { AXES } from '../../../src/core/position';
import { formatNumber } from '../../../src/results/report/format';
import { mayWrite } from '../runtime';
import type { StageSnapshot } from '../watch';
import { box, button, showText } from '../widgets';
import { activityOf } from './jobs';
import { missingFolder } from './missing-folder';
import type { PanelContext, PanelPart } from './part';

function stateOf(snapshot: StageSnapshot): [colour: string, words: string] {
  const { status, jobs, lostBecause } = snapshot;
  const { state } = status;
  if (snapshot.missingFolder && jobs.length === 0) return ['red', 'Folder missing'];
  if (state === 'connecting') return ['yellow', 'Connecting…'];
  if (state === 'disconnected') return ['red', 'Not connected'];
  if (jobs.some(({ pausing }) => pausing)) return ['blue', 'Pausing…'];
  // A time-lapse that is paused between rounds leaves the stage to others.
  const owner = jobs.find(({ hasStage }) => hasStage);
  // No other command of control keeps the stage for long enough to be seen.
  if (lostBecause && owner?.action === 'control') return ['blue', 'Finding the position'];
  if (owner && !owner.paused) return ['blue', activityOf(owner.action)];
  if (state === 'paused') return ['yellow', 'Paused'];
  if (lostBecause) return ['yellow', 'Position lost'];
  return status.problem ? ['red', 'Will not move'] : ['green', 'Ready'];
}

// A lost position and a missing folder have notices of their own.
function problemOf({ status, lostBecause, missingFolder: folder }: StageSnapshot): string | null {
  return folder || (lostBecause && status.state !== 'disconnected') ? null : status.problem;
}

function openStage(id: string): void {
  const isOpen = $('#openflexure-stage-dialog').length > 0;
  if (RED.nodes.node(id) && !isOpen) RED.editor.editConfig('', 'openflexure-stage', id);
}

function positionReadout(): { element: JQuery; show(snapshot: StageSnapshot): void } {
  const readouts = AXES.map((axis) => {
    const [steps, length] = [$('<output aria-live="off">').attr('aria-label', axis), $('<small>')];
    return { axis, steps, length, cell: box('readout', $('<span>').text(axis), steps, length) };
  });
  const element = box(
    'position',
    readouts.map(({ cell }) => cell),
  );
  const show = ({ status, settings }: StageSnapshot): void => {
    const isDoubted = !status.positionTrusted || status.state === 'disconnected';
    element.toggleClass('openflexure-doubted', isDoubted);
    for (const { axis, steps, length } of readouts) {
      const [at, size] = [status.position?.[axis], settings.stepSize?.[axis]];
      showText(steps, at === undefined ? '–' : formatNumber(at));
      showText(length, size && at !== undefined ? `${(at * size).toFixed(1)} µm` : undefined);
    }
  };
  return { element, show };
}

/** The name of the stage that is shown, and the hint that the open flow uses another. */
export interface StageTitle {
  title: JQuery;
  flowHint: JQuery;
}

/** Makes the part that never scrolls away: the state, the position and Stop. */
export function header(
  context: PanelContext,
  { title, flowHint }: StageTitle,
): PanelPart & { showError(text: string): void } {
  const state = box('state');
  const problem = box('error').prop('hidden', true);
  const stop = button({ icon: 'stop', words: 'Stop', title: 'Halt now, and drop all that waits' })
    .addClass('openflexure-stop')
    .prop('disabled', !mayWrite())
    .on('click', () => void context.run('control', { command: 'stop' }));
  const gear = button({ icon: 'cog', title: 'Port and settings' }, () => openStage(context.stage));
  const position = positionReadout();
  const missing = missingFolder(context);
  const viewer = box('hint').text('Your login lets you watch this stage, but not move it.');
  const top = box('top', box('title', title, state), gear, stop);
  return {
    element: box(
      'header',
      top,
      position.element,
      flowHint,
      problem,
      missing.element,
      mayWrite() ? [] : viewer,
    ),
    show: (snapshot) => {
      const [colour, words] = stateOf(snapshot);
      const notes = [words, snapshot.status.port === 'simulator' && 'simulator'].filter(Boolean);
      showText(state.attr('data-colour', colour), notes.join(' · '));
      showText(problem, problemOf(snapshot));
      missing.show(snapshot);
      position.show(snapshot);
    },
    showError: (text) => {
      showText(state.attr('data-colour', 'red'), 'Not running');
      showText(problem, text);
      position.element.addClass('openflexure-doubted');
    },
  };
}
