// SPDX-License-Identifier: Apache-2.0
import { add, longestAxis, ORIGIN, type Position, round, subtract } from '../../core/position';
import { type MoveRules, motorLeg, waypoints } from '../../stage/legs';
import type { Layout } from './layout';
import { offsetAt, sizeOf } from './offsets';
import { fastestRoute } from './route';
import { type Tile, tilesInOrder } from './tile-order';

// Beyond this a snake is as good as any route that could be found in reasonable time.
const MAX_ROUTED_TILES = 2500;

/** Where the stage comes from and goes to, and how it moves. */
export interface RouteContext {
  start: Position;
  returns: boolean;
  rules: MoveRules;
  signal: AbortSignal;
}

/** Reorders a layout's sites, and the tiles of its grid, for the least motor time. */
export async function inFastestOrder(given: Layout, context: RouteContext): Promise<Layout> {
  const { start, returns, rules, signal } = context;
  const layout = { ...given, order: await fastestTiles(given, context) };
  const [first = [0, 0], last = first] = endTiles(layout);
  const entry = offsetOf(layout, first, 0);
  const exit = offsetOf(layout, last, sizeOf(layout.z) - 1);
  const route = await fastestRoute(
    layout.sites.map(({ at }) => at),
    {
      start: subtract(start, exit),
      end: returns ? subtract(start, entry) : undefined,
      cost: (from, to) => motorSteps(add(from, exit), add(to, entry), rules),
      signal,
    },
  );
  return { ...layout, sites: route.flatMap((index) => layout.sites[index] ?? []) };
}

async function fastestTiles(layout: Layout, context: RouteContext): Promise<Layout['order']> {
  const [columns, rows] = [sizeOf(layout.x), sizeOf(layout.y)];
  if (columns * rows > MAX_ROUTED_TILES) return 'snake';
  const snake = [...tilesInOrder('snake', columns, rows)];
  const [site, ...others] = layout.sites;
  // Between several sites the grid keeps its first and last tile, so no move to it grows longer.
  const isAlone = site !== undefined && others.length === 0;
  const free = isAlone ? snake : snake.slice(1, -1);
  if (free.length < 2) return 'snake';
  const stack = offsetAt(layout.z, sizeOf(layout.z) - 1) - offsetAt(layout.z, 0);
  const stackHeight = { ...ORIGIN, z: stack };
  const at = (tile: Tile = [0, 0]): Position => offsetOf(layout, tile, 0);
  const start = isAlone ? subtract(context.start, site.at) : add(at(snake[0]), stackHeight);
  const returnTo = context.returns ? start : undefined;
  const route = await fastestRoute(
    free.map((tile) => at(tile)),
    {
      start: subtract(start, stackHeight),
      end: isAlone ? returnTo : at(snake.at(-1)),
      cost: (from, to) => motorSteps(add(from, stackHeight), to, context.rules),
      signal: context.signal,
    },
  );
  const routed = route.map((index) => free[index]);
  const tiles = isAlone ? routed : [snake[0], ...routed, snake.at(-1)];
  return tiles.map(([column, row] = [0, 0]) => row * columns + column);
}

function endTiles({ order, x, y }: Layout): Tile[] {
  const ends: Tile[] = [];
  for (const tile of tilesInOrder(order, sizeOf(x), sizeOf(y))) {
    ends[Math.min(ends.length, 1)] = tile;
  }
  return ends;
}

function offsetOf({ x, y, z }: Layout, [column, row]: Tile, slice: number): Position {
  return { x: offsetAt(x, column), y: offsetAt(y, row), z: offsetAt(z, slice) };
}

function motorSteps(from: Position, to: Position, rules: MoveRules): number {
  let [position, steps] = [round(from), 0];
  for (const end of waypoints({ position, travelSinceReversal: ORIGIN }, round(to), rules)) {
    steps += longestAxis(motorLeg(subtract(end, position), rules));
    position = end;
  }
  return steps;
}
