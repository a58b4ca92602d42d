// SPDX-License-Identifier: Apache-2.0

import { Pacer } from '../../core/pacer';
import {
  AXES,
  formatPosition,
  longestAxis,
  type PerAxis,
  type Position,
  perAxis,
  subtract,
} from '../../core/position';
import type { Timing } from '../../drivers/driver';
import { type Bounds, checkLegs } from '../../stage/bounds';
import { type MoveRules, motorSeconds, type Runs, runsAfter, waypoints } from '../../stage/legs';
import { mostTiles } from './follow';
import type { Layout } from './layout';
import { type Target, targetsOf } from './targets';

/** The stage as a rehearsal finds it. */
export interface StageModel {
  position: Position;
  runs: Runs;
  rules: MoveRules;
  bounds: Bounds;
  timing: Timing;
  longestPiece: number;
}

/** What a plan would do. */
export interface Rehearsal {
  /** The lowest and highest position of its points. */
  bounds: PerAxis<[number, number]>;
  /** The points of one round; for `follow`, the most that it could take. */
  points: number;
  /** Makes those points again. */
  targets(): Iterable<Target>;
  /** The move commands that it would send. */
  moves: number;
  motorSeconds: number;
  /** The motor time of its last round alone. */
  roundSeconds: number;
}

/** Goes through every leg of a plan without moving, and throws if any is out of bounds. */
export async function rehearse(
  layout: Layout,
  model: StageModel,
  { home, returns, signal }: { home: Position; returns: boolean; signal: AbortSignal },
): Promise<Rehearsal> {
  const stage = new PaperStage(model);
  const bounds = perAxis((): [number, number] => [Infinity, -Infinity]);
  const pacer = new Pacer(signal);
  const room = { bounds: model.bounds, backlash: model.rules.backlash };
  const targets = (): Iterable<Target> =>
    targetsOf(layout, 0, (site) => mostTiles(layout, site, room));
  let points = 0;
  const round = async (): Promise<[moves: number, seconds: number]> => {
    const before = { ...stage.spent };
    for (const { index, position } of targets()) {
      points = index + 1;
      stage.moveTo(position, () => `Point ${index} of the plan (${formatPosition(position)})`);
      for (const axis of AXES) {
        bounds[axis][0] = Math.min(bounds[axis][0], position[axis]);
        bounds[axis][1] = Math.max(bounds[axis][1], position[axis]);
      }
      if (pacer.due()) await pacer.pause();
    }
    if (returns) stage.moveTo(home, () => 'The way back to the start');
    return [stage.spent.moves - before.moves, stage.spent.seconds - before.seconds];
  };
  // Every round after the first starts where the one before it ended, so they are all alike.
  const first = await round();
  const later = layout.rounds > 1 ? await round() : first;
  const total = (part: 0 | 1): number => first[part] + later[part] * (layout.rounds - 1);
  return {
    bounds,
    points,
    targets,
    moves: total(0),
    motorSeconds: total(1),
    roundSeconds: later[1],
  };
}

class PaperStage {
  readonly spent = { moves: 0, seconds: 0 };
  private state: { position: Position; runs: Runs };

  constructor(private readonly model: StageModel) {
    this.state = model;
  }

  moveTo(target: Position, what: () => string): void {
    const { rules, bounds, timing, longestPiece } = this.model;
    const ends = waypoints(this.state, target, rules);
    checkLegs(this.state.position, ends, { bounds, what });
    for (const end of ends) {
      const leg = subtract(end, this.state.position);
      const commands = Math.ceil(longestAxis(leg) / longestPiece);
      this.spent.moves += commands;
      this.spent.seconds += motorSeconds(leg, timing, commands);
      this.state = { position: end, runs: runsAfter(this.state.runs, leg) };
    }
  }
}
