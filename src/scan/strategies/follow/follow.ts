// SPDX-License-Identifier: Apache-2.0
import { PLANE_AXES } from '../../../calibration/mapping-matrix';
import type { Strategy, Target, TravelLimits } from '../../model';
import type { FollowArea, Layout, Site } from '../../plan/layout';
import { offsetAt, sizeOf } from '../../plan/offsets';
import { targetsAt, tilePosition } from '../../plan/targets';
import { type Tile, tilesInOrder } from '../../plan/tile-order';
import { FLAG } from '../../point';
import { Frontier } from './frontier';

const AT_EDGE = 'The sample reaches the edge of the area to follow, and may go on beyond.';
const AT_LIMITS = "The sample reaches the stage's limits, and may go on beyond them.";
const NO_SAMPLE =
  'There was no sample to follow from the first tile. Start with sample in view, in focus and ' +
  'lit, or lower the sampleThreshold setting.';

type FollowLayout = Layout & { follow: FollowArea };

/** Grows outwards from each site's first tile, to the tiles beside those that hold sample. */
export function follow(layout: FollowLayout, warn: (text: string) => void): Strategy<Target> {
  const { sites } = layout;
  let [siteNumber, frontier] = [0, new Frontier(layout.follow.seed)];
  let restOfTile: Target[] = [];
  let count = 0;
  const nextSite = (): void => {
    [siteNumber, frontier] = [siteNumber + 1, new Frontier(layout.follow.seed)];
  };
  const targetsOf = (site: Site, tile: Tile): Target[] => [
    ...targetsAt(layout, [[site, tile]], { firstIndex: count }),
  ];
  return {
    next: async ({ limits }) => {
      if (restOfTile.length > 0) return restOfTile[0];
      for (let site = sites[siteNumber]; site; site = sites[siteNumber]) {
        for (let tile = frontier.next(); tile; tile = frontier.next()) {
          const obstacle = obstacleAt(layout, [site, tile], limits);
          if (!obstacle) return targetsOf(site, tile)[0];
          warn(obstacle);
          frontier.drop(tile);
        }
        if (!frontier.hasSeenSample) warn(NO_SAMPLE);
        nextSite();
      }
      return undefined;
    },
    observe: ({ site, column, row, flags, error }) => {
      while (siteNumber < sites.length - 1 && sites[siteNumber]?.index !== site) nextSite();
      if (restOfTile.length === 0) {
        const isBlank = flags?.some((flag) => flag === FLAG.empty || flag === FLAG.dark);
        const holdsSample = error === undefined && !isBlank;
        frontier.add([column, row], { holdsSample });
        restOfTile = targetsOf(sites[siteNumber]!, [column, row]);
      }
      restOfTile.shift();
      count++;
    },
    preview: (limits) => targetsAt(layout, reachableTiles(layout, limits)),
  };
}

// The first tile is never left out, so that a plan which starts out of bounds is refused.
function* reachableTiles(layout: FollowLayout, limits: TravelLimits): Generator<[Site, Tile]> {
  const { seed } = layout.follow;
  for (const site of layout.sites) {
    yield [site, seed];
    for (const tile of tilesInOrder(layout.order, sizeOf(layout.x), sizeOf(layout.y))) {
      const isSeed = tile[0] === seed[0] && tile[1] === seed[1];
      if (!isSeed && !obstacleAt(layout, [site, tile], limits)) yield [site, tile];
    }
  }
}

// Gives the warning for a tile that may not be taken.
function obstacleAt(
  layout: FollowLayout,
  [site, tile]: [Site, Tile],
  limits: TravelLimits,
): string | undefined {
  if (!isInArea(layout, tile)) return AT_EDGE;
  const position = limits.toStagePosition(tilePosition(layout, site, tile));
  const [bounds, backlash] = [limits.bounds(), limits.backlash()];
  const isReachable = PLANE_AXES.every((axis) =>
    [position[axis], position[axis] - backlash[axis]].every(
      (end) => end >= bounds[axis].min && end <= bounds[axis].max,
    ),
  );
  return isReachable ? undefined : AT_LIMITS;
}

function isInArea({ x, y, follow: { seed, radius } }: FollowLayout, [column, row]: Tile): boolean {
  if (column < 0 || row < 0 || column >= sizeOf(x) || row >= sizeOf(y)) return false;
  const across = offsetAt(x, column) - offsetAt(x, seed[0]);
  const up = offsetAt(y, row) - offsetAt(y, seed[1]);
  return radius === undefined || Math.round(Math.hypot(across, up)) <= radius;
}
