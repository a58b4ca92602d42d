// SPDX-License-Identifier: Apache-2.0
import { randomLcg } from '../../core/d3';
import { clamp } from '../../core/numbers';
import { Pacer } from '../../core/pacer';
import type { Position } from '../../core/position';
import { surveyStops } from './route-neighbours';
import { LocalSearch } from './route-search';
import { type StopCost, Tour } from './route-tour';

const KICKS_PER_POINT = 8;
const MIN_KICKS = 200;
const MAX_KICKS = 8000;
const MAX_KICKED_RUN_LENGTH = 30;

/** Where a route starts and ends, and what its moves cost. */
export interface RouteOptions {
  start: Position;
  /** Where the stage goes after the last point, if anywhere. */
  end?: Position;
  /** The motor time of one move, which may differ from that of the way back. */
  cost: (from: Position, to: Position) => number;
  signal?: AbortSignal;
}

/** Orders points for little motor time: the same every time, and never slower than as given. */
export async function fastestRoute(
  points: readonly Position[],
  { start, end, cost, signal }: RouteOptions,
): Promise<number[]> {
  signal?.throwIfAborted();
  if (points.length < 2) return points.map((_, index) => index);
  const pacer = new Pacer(signal);
  const stops = [start].concat(points, [end ?? start]);
  const last = stops.length - 1;
  const stopCost: StopCost = (from, to) =>
    !end && (from === last || to === last) ? 0 : cost(stops[from]!, stops[to]!);

  const { neighbours, nearestFirst } = await surveyStops(stops, pacer);
  const givenOrder = new Int32Array(stops.length).map((_, stop) => stop);
  const given = await Tour.of(givenOrder, stopCost, pacer);
  const greedy = await Tour.of(nearestFirst, stopCost, pacer);
  const tour = greedy.total < given.total ? greedy : given;
  await shorten(tour, neighbours, pacer);
  return Array.from(tour.order.subarray(1, last), (stop) => stop - 1);
}

// Iterated local search: disturb a short stretch, mend it, and keep the result only if it gained.
async function shorten(tour: Tour, neighbours: Int32Array, pacer: Pacer): Promise<void> {
  const count = tour.order.length - 2;
  const search = new LocalSearch(tour, neighbours);
  for (let at = 0; at <= count; at++) search.wakeLink(at);
  await search.settle(pacer);

  const random = randomLcg(1);
  const below = (limit: number): number => Math.floor(random() * limit);
  const kicks = clamp(count * KICKS_PER_POINT, MIN_KICKS, MAX_KICKS);
  for (let kick = 0; kick < kicks; kick++) {
    const first = below(count - 1);
    const middle = first + 1 + below(Math.min(MAX_KICKED_RUN_LENGTH, count - first - 1));
    const last = middle + 1 + below(Math.min(MAX_KICKED_RUN_LENGTH, count - middle));
    const before = tour.total;
    const undo = tour.beginTrial();
    for (const link of [first, middle, last]) search.wakeLink(link);
    tour.exchange(first, middle, last);
    // Backlash can make a stretch cheaper backwards, which no gain at its ends would reveal.
    if (kick % 4 === 0) tour.reverse(first + 1, last);
    await search.settle(pacer);
    if (tour.total >= before * (1 - 1e-12)) undo();
    if (pacer.due()) await pacer.pause();
  }
}
