// SPDX-License-Identifier: Apache-2.0
import { AXES, longestAxis, ORIGIN, type Position, subtract } from '../../src/core/position';
import type { RouteOptions } from '../../src/scan/plan/route';

/** The motor time of a move, in steps, with the same backlash correction on every axis. */
function motorTime(backlash: number) {
  return (from: Position, to: Position) => {
    const move = { ...subtract(to, from) };
    let correction = 0;
    for (const axis of AXES) {
      if (move[axis] * backlash >= 0) continue;
      move[axis] -= backlash;
      correction = Math.abs(backlash);
    }
    return longestAxis(move) + correction;
  };
}

/** Scatters points over 20,000 steps in x and y and 200 in z. */
export function scattered(count: number, seed: number): Position[] {
  let state = seed * 7919;
  const within = (span: number) => {
    state = (state * 48271) % 2147483647;
    return Math.round((state / 2147483647 - 0.5) * span);
  };
  return Array.from({ length: count }, () => ({
    x: within(20_000),
    y: within(20_000),
    z: within(200),
  }));
}

/** Adds up a route's moves. */
export function timeOf(points: Position[], route: number[], { start, end, cost }: RouteOptions) {
  const stops = [start, ...route.map((index) => points[index]), ...(end ? [end] : [])];
  return stops.slice(1).reduce((sum, stop, at) => sum + cost(stops[at], stop), 0);
}

/** The route to beat: always on to the point that is quickest to reach. */
export function nearestNeighbour(points: Position[], { start, cost }: RouteOptions) {
  const left = points.map((_, index) => index);
  const route: number[] = [];
  for (let here = start; left.length > 0; here = points[route[route.length - 1]]) {
    const costs = left.map((index) => cost(here, points[index]));
    route.push(...left.splice(costs.indexOf(Math.min(...costs)), 1));
  }
  return route;
}

/** A scan from the origin. */
export function routeOptions({ backlash = 0, returns = true } = {}): RouteOptions {
  return { start: ORIGIN, end: returns ? ORIGIN : undefined, cost: motorTime(backlash) };
}
