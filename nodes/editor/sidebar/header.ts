// SPDX-License-Identifier: Apache-2.0
import { AXES } from '../../../src/core/position';
import { formatNumber } from '../../../src/results/report/format';
import { mayWrite } from '../runtime';
import type { Now } from '../watch';
import { box, button, say } from '../widgets';
import { activityOf } from './jobs';
import { missingFolder } from './missing-folder';
import type { PanelContext, Part } from './part';

function stateOf(now: Now): [colour: string, words: string] {
  const { status, jobs, lostBecause } = now;
  const { state } = status;
  if (now.missingFolder && jobs.length === 0) return ['red', 'Folder missing'];
  if (state === 'connecting') return ['yellow', 'Connecting…'];
  if (state === 'disconnected') return ['red', 'Not connected'];
  if (jobs.some(({ pausing }) => pausing)) return ['blue', 'Pausing…'];
  // A time-lapse that is paused between rounds leaves the stage to others.
  const owner = jobs.find(({ hasStage }) => hasStage);
  if (owner && !owner.paused) return ['blue', activityOf(owner.action)];
  if (state === 'paused') return ['yellow', 'Paused'];
  if (lostBecause) return ['yellow', 'Position lost'];
  return status.problem ? ['red', 'Will not move'] : ['green', 'Ready'];
}

// A lost position and a missing folder have notices of their own.
function problemOf({ status, lostBecause, missingFolder: folder }: Now): string | null {
  return folder || (lostBecause && status.state !== 'disconnected') ? null : status.problem;
}

function openStage(id: string): void {
  const isOpen = $('#openflexure-stage-dialog').length > 0;
  if (RED.nodes.node(id) && !isOpen) RED.editor.editConfig('', 'openflexure-stage', id);
}

function positionReadout(): { element: JQuery; show(now: Now): void } {
  const readouts = AXES.map((axis) => {
    const [steps, length] = [$('<output aria-live="off">').attr('aria-label', axis), $('<small>')];
    return { axis, steps, length, cell: box('readout', $('<span>').text(axis), steps, length) };
  });
  const element = box(
    'position',
    readouts.map(({ cell }) => cell),
  );
  const show = ({ status, settings }: Now): void => {
    const isDoubted = !status.positionTrusted || status.state === 'disconnected';
    element.toggleClass('openflexure-doubted', isDoubted);
    for (const { axis, steps, length } of readouts) {
      const [at, size] = [status.position?.[axis], settings.stepSize?.[axis]];
      say(steps, at === undefined ? '–' : formatNumber(at));
      say(length, size && at !== undefined ? `${(at * size).toFixed(1)} µm` : undefined);
    }
  };
  return { element, show };
}

/** What names the stage that is shown, and what offers another. */
export interface Heading {
  title: JQuery;
  offer: JQuery;
}

/** Makes the part that never scrolls away: the state, the position and Stop. */
export function header(
  context: PanelContext,
  { title, offer }: Heading,
): Part & { showFault(text: string): void } {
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
      offer,
      problem,
      missing.element,
      mayWrite() ? [] : viewer,
    ),
    show: (now) => {
      const [colour, words] = stateOf(now);
      const notes = [words, now.status.port === 'simulator' && 'simulator'].filter(Boolean);
      say(state.attr('data-colour', colour), notes.join(' · '));
      say(problem, problemOf(now));
      missing.show(now);
      position.show(now);
    },
    showFault: (text) => {
      say(state.attr('data-colour', 'red'), 'Not running');
      say(problem, text);
      position.element.addClass('openflexure-doubted');
    },
  };
}
