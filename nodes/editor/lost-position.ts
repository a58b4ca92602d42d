// SPDX-License-Identifier: Apache-2.0
import type { StageSnapshot } from './watch';
import { box, button, confirmFirst, icon, showText } from './widgets';

type RunAction = (action: string, input: object) => unknown;

function remedy(press: JQuery, explanation: string): JQuery {
  return box('way', press, box('hint').text(explanation));
}

function findByPictures(run: RunAction): JQuery {
  return remedy(
    button({ icon: 'search', words: 'Find it from the pictures' }, () => {
      const text = ['The stage will go to the nearest picture of the scan, at the scan’s height.'];
      text.push('The same slide must still be in place, and the gears not turned by hand.');
      confirmFirst({ text, yes: 'Find it' }, () => run('control', { command: 'find-position' }));
    }),
    'If a scan with pictures was cut short. Only a clear match counts. Limits and places are kept.',
  );
}

/** Makes the notice that explains a lost position, with the ways to mend it. */
export function lostPosition(run: RunAction): {
  element: JQuery;
  show: (now: StageSnapshot, allowed: { move: boolean }) => void;
} {
  const cause = $('<p>');
  const find = findByPictures(run);
  const accept = remedy(
    button({ icon: 'check', words: 'The position is right' }, () =>
      run('control', { command: 'accept-position' }),
    ),
    'If you recognise the view, or know that nothing slipped. Limits and places are kept.',
  );
  const home = remedy(
    button({ icon: 'home', words: 'Home the stage' }, () => {
      const text = ['The stage will drive to its end switches; the last part cannot be stopped.'];
      text.push('Take the sample out first.');
      confirmFirst({ text, yes: 'Home' }, () => run('home', { direction }));
    }),
    'Finds the position anew at the end switches.',
  );
  const zero = remedy(
    button({ icon: 'dot-circle-o', words: 'Start again from here' }, () => {
      const text = ['This spot becomes 0, 0, 0. Move to the middle of the travel first.'];
      text.push('Limits, places and unfinished scans no longer fit, and will be set aside.');
      confirmFirst({ text, yes: 'Start again' }, () => run('control', { command: 'zero' }));
    }),
    'If you are not sure. This spot becomes 0, 0, 0, and limits and places are set aside.',
  );
  let direction = 'min';
  const title = $('<strong>').append(icon('exclamation-triangle'), ' The position may be wrong');
  const element = box('lost', title, cause, find, accept, home, zero).prop('hidden', true);
  const show = (now: StageSnapshot, allowed: { move: boolean }): void => {
    const { lostBecause, status, cameras } = now;
    const { endstops } = status.modules;
    element.prop('hidden', !lostBecause);
    const counting = 'The stage knows where it is only by counting steps';
    const effect = 'You can still jog, but not go to a place or resume a scan.';
    showText(cause, `${counting}, and ${lostBecause}. ${effect}`);
    direction = endstops?.min ? 'min' : 'max';
    find.prop('hidden', cameras.length === 0);
    home.prop('hidden', !endstops?.min && !endstops?.max);
    element.find('button').prop('disabled', !allowed.move);
  };
  return { element, show };
}
