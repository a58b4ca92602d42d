// SPDX-License-Identifier: Apache-2.0
import { randomLcg } from '../../core/d3';
import { clamp } from '../../core/numbers';
import { Pacer } from '../../core/pacer';
import type { Position } from '../../core/position';
import { findNeighbours } from './route-neighbours';
import { LocalSearch } from './route-search';
import { type StopCost, Tour } from './route-tour';

const TRIALS_PER_POINT = 8;
const MIN_TRIALS = 200;
const MAX_TRIALS = 8000;
const MAX_EXCHANGED_STOPS = 30;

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

  const { neighbours, nearestFirst } = await findNeighbours(stops, pacer);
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
  for (let at = 0; at <= count; at++) search.queueEdge(at);
  await search.improve(pacer);

  const random = randomLcg(1);
  const below = (limit: number): number => Math.floor(random() * limit);
  const trials = clamp(count * TRIALS_PER_POINT, MIN_TRIALS, MAX_TRIALS);
  for (let trial = 0; trial < trials; trial++) {
    const first = below(count - 1);
    const middle = first + 1 + below(Math.min(MAX_EXCHANGED_STOPS, count - first - 1));
    const last = middle + 1 + below(Math.min(MAX_EXCHANGED_STOPS, count - middle));
    const before = tour.total;
    const undo = tour.beginTrial();
    for (const edge of [first, middle, last]) search.queueEdge(edge);
    tour.exchange(first, middle, last);
    // Backlash can make a stretch cheaper backwards, which no gain at its ends would reveal.
    if (trial % 4 === 0) tour.reverse(first + 1, last);
    await search.improve(pacer);
    if (tour.total >= before * (1 - 1e-12)) undo();
    if (pacer.due()) await pacer.pause();
  }
}
