// SPDX-License-Identifier: Apache-2.0
import fc from 'fast-check';
import type { Axis, Position } from '../../src/core/position';
import type { Job } from '../../src/jobs/job';
import { FAMILY_NAMES } from '../../src/simulator/simulator';

/** Something that a flow asks for; `inner` is what it asks for with the token. */
export type Ask =
  | { kind: 'move'; mode: 'relative' | 'absolute'; target: Partial<Position>; refuse: boolean }
  | { kind: 'scan'; count: number; step: number; rounds: number; inner: Ask[] | null }
  | { kind: 'resume'; inner: Ask[] | null }
  | { kind: 'lock'; inner: Ask[]; holdMs: number }
  | { kind: 'home'; axis: Axis }
  | { kind: 'position' | 'zero' | 'release-motors' | 'status' };

/** One request, as its sender knows it. */
export interface Sent {
  ask: Ask | { kind: 'control' };
  owner?: Sent;
  job?: Job;
  /** Gives the id of the scan that it runs or resumes. */
  scanId?: () => string | undefined;
  ended: boolean;
  /** A stop, a deploy or a crash came after it. */
  halted: boolean;
  mayGoBack: boolean;
  /** It came while the data folder was away, and that has not come back since. */
  hasNoFolder?: boolean;
  /** The steps that a move needs, and those that were sent for it. */
  needed?: Position;
  travel: Record<Axis, number>;
}

const oneOf = <const T>(...values: T[]) => fc.constantFrom(...values);
const only = <const T>(...kinds: T[]) => fc.record({ kind: oneOf(...kinds) });
const weighted = <T>(...choices: [number, fc.Arbitrary<T>][]) =>
  fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));

// Round numbers make the coincidences that can fool a count: a return to 0 0 0, or to a switch.
const steps = fc.oneof(oneOf(0, 0, 600, -600, -1200, 2500), fc.integer({ min: -1600, max: 1600 }));
const ms = fc.oneof(fc.nat(40), fc.nat(400), fc.nat(2500));

const move = fc.record({
  kind: oneOf('move'),
  mode: oneOf('relative', 'absolute'),
  target: fc.oneof(
    fc.record({ x: steps }),
    fc.record({ x: steps, y: steps, z: steps }),
    oneOf({ x: 0, y: 0, z: 0 }),
  ),
  refuse: oneOf(false, false, false, true),
});

function asks(depth: number): fc.Arbitrary<Ask> {
  const inner = depth === 0 ? fc.constant([]) : fc.array(asks(depth - 1), { maxLength: 2 });
  const optional = fc.option(inner, { freq: 2 });
  const [count, step, rounds] = [oneOf(1, 2, 3), oneOf(30, -300, 700), oneOf(1, 1, 2)];
  return weighted<Ask>(
    [10, move],
    [3, fc.record({ kind: oneOf('scan'), count, step, rounds, inner: optional })],
    [2, fc.record({ kind: oneOf('resume'), inner: optional })],
    [2, fc.record({ kind: oneOf('lock'), inner, holdMs: oneOf(0, 300, 9000) })],
    [1, fc.record({ kind: oneOf('home'), axis: oneOf('x', 'z') })],
    [3, only('position', 'zero', 'release-motors', 'status')],
  );
}

const commands = only('stop', 'stop', 'cancel', 'accept', 'accept', 'reuse-token', 'deploy');
const faults = fc.record({
  kind: oneOf(
    ...(['kill', 'power-cut', 'blackout', 'reset', 'unplug', 'switch-off', 'hang'] as const),
    ...(['mute', 'drop-reply', 'drop-write', 'late-reply', 'noise', 'fragment'] as const),
    ...(['folder-away', 'disk-pulled', 'start-without-folder'] as const),
  ),
  forMs: oneOf(20, 700, 4000),
});

type ValueOf<A> = A extends fc.Arbitrary<infer T> ? T : never;
export type Fault = ValueOf<typeof faults>;
export type Happening = Ask | ValueOf<typeof commands> | Fault;

const happenings = (faultWeight: number) =>
  fc.array(
    fc.record({
      what: weighted<Happening>([6, asks(2)], [3, commands], [faultWeight, faults]),
      // Without a wait, the next thing happens in the same turn of the event loop.
      thenWaitMs: fc.option(ms, { freq: 8 }),
    }),
    { minLength: 1, maxLength: 14, size: 'max' },
  );

// Among all else, a scan is seldom both cut short and resumed.
const plainScan = fc.record({
  kind: oneOf('scan'),
  count: oneOf(1, 3),
  step: oneOf(30, -300),
  rounds: oneOf(1, 2),
  inner: fc.constant(null),
});
const interruptedScans = fc.array(
  fc.record({
    what: weighted<Happening>(
      [4, plainScan],
      [3, fc.constant({ kind: 'resume', inner: null })],
      [3, only('deploy', 'deploy', 'stop', 'accept')],
      [2, fc.record({ kind: oneOf('kill', 'unplug', 'disk-pulled'), forMs: oneOf(20, 700) })],
    ),
    thenWaitMs: fc.oneof(fc.integer({ min: 100, max: 900 }), fc.nat(2500)),
  }),
  { minLength: 3, maxLength: 14, size: 'max' },
);

export const GEOMETRIES = ['cartesian', 'delta'] as const;

/** A board, and what happens to it. */
export const scenarios = fc.record({
  firmware: oneOf(...FAMILY_NAMES),
  hasSwitches: fc.boolean(),
  resetsOnOpen: oneOf(false, false, false, true),
  /** As with an Inject node that fires once after each start. */
  resumesAtStart: fc.boolean(),
  backlash: oneOf(0, 100, -100),
  steps: weighted([1, happenings(0)], [3, happenings(3)], [1, interruptedScans]),
});

export type Scenario = ValueOf<typeof scenarios> & { geometry: (typeof GEOMETRIES)[number] };
