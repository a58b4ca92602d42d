// SPDX-License-Identifier: Apache-2.0
import { Check, CircleDot, House, type LucideIcon, Search, TriangleAlert } from 'lucide-preact';
import type { VNode } from 'preact';
import type { Actions } from './actions';
import type { Question } from './host';
import type { StageSnapshot } from './watch';
import { Button } from './widgets';

interface Remedy {
  icon: LucideIcon;
  words: string;
  when: string;
  question?: Question;
  request: readonly [action: string, input: object];
}

const FIND: Remedy = {
  icon: Search,
  words: 'Find it from the pictures',
  when: 'If a scan with pictures was cut short. Limits and places are kept.',
  question: {
    text: [
      'The stage will go to the nearest picture of the scan, at the scan’s height.',
      'The same slide must still be in place, and the gears not turned by hand.',
    ],
    yes: 'Find it',
  },
  request: ['control', { command: 'find-position' }],
};
const ACCEPT: Remedy = {
  icon: Check,
  words: 'The position is right',
  when: 'If you recognise the view, or know that nothing slipped. Limits and places are kept.',
  request: ['control', { command: 'accept-position' }],
};
const ZERO: Remedy = {
  icon: CircleDot,
  words: 'Start again from here',
  when: 'If you are not sure. This spot becomes 0, 0, 0, and limits and places are set aside.',
  question: {
    text: [
      'This spot becomes 0, 0, 0. Move to the middle of the travel first.',
      'Limits, places and unfinished scans no longer fit, and will be set aside.',
    ],
    yes: 'Start again',
  },
  request: ['control', { command: 'zero' }],
};

function homing(direction: 'min' | 'max'): Remedy {
  const text = ['The stage will drive to its end switches; the last part cannot be stopped.'];
  return {
    icon: House,
    words: 'Home the stage',
    when: 'Finds the position anew at the end switches.',
    question: { text: [...text, 'Take the sample out first.'], yes: 'Home' },
    request: ['home', { direction }],
  };
}

function remediesFor({ status, cameras, settings }: StageSnapshot): Remedy[] {
  const { min = false, max = false } = status.modules.endstops ?? {};
  const isCartesian = settings.geometry !== 'delta';
  return [
    ...(isCartesian && cameras.length > 0 ? [FIND] : []),
    ACCEPT,
    ...(isCartesian && (min || max) ? [homing(min ? 'min' : 'max')] : []),
    ZERO,
  ];
}

interface LostPositionProps extends Pick<Actions, 'confirm'> {
  snapshot: StageSnapshot;
  mayMove: boolean;
  run: (action: string, input: object) => unknown;
}

/** The notice that explains a lost position, with the ways to mend it. */
export function LostPosition({ snapshot, mayMove, run, confirm }: LostPositionProps): VNode | null {
  if (!snapshot.lostBecause) return null;
  const apply = ({ question, request }: Remedy): unknown =>
    question ? confirm({ ...question, moves: true }, () => run(...request)) : run(...request);
  return (
    <div class="of-card of-stack" data-kind="warning">
      <strong>
        <TriangleAlert aria-hidden="true" /> The position may be wrong
      </strong>
      <p>
        The stage knows where it is only by counting steps, and {snapshot.lostBecause}. You can
        still jog, but not go to a place or resume a scan.
      </p>
      {remediesFor(snapshot).map((remedy) => (
        <div key={remedy.words}>
          <Button icon={remedy.icon} disabled={!mayMove} onClick={() => apply(remedy)}>
            {remedy.words}
          </Button>
          <div class="of-hint">{remedy.when}</div>
        </div>
      ))}
    </div>
  );
}
