// SPDX-License-Identifier: Apache-2.0
import type { Rig } from '../../../calibration/rig';
import { productAround, withNeighbours } from '../../../imaging/blocks';
import type { JudgedView } from '../../../imaging/content';
import { withoutBackground } from '../../../imaging/grey-image';
import type { Match } from '../../../imaging/register';
import { blocksWithDetail, type MeasuredView } from '../../../imaging/view';

/** What the camera sees at a site, and what it has seen at other places. */
export interface SiteView extends JudgedView {
  elsewhere: readonly MeasuredView[];
}

const BACKGROUND_RADIUS = 8;
const MIN_LIKENESS = 0.4;

/** Measures how far the sample has moved since a picture, leaving out what is on the camera. */
export function matchSample(
  earlier: MeasuredView,
  view: SiteView,
  { match }: Pick<Rig, 'match'>,
): Promise<Match> {
  const isFixed = fixedBlocksOf(view);
  const to = masked({ ...view, elsewhere: [] }, isFixed);
  return match(masked({ ...to, ...earlier }, isFixed), to, { isAlive: true });
}

// A cell beside a speck is given up, since a little dust would hold the match at no shift.
function fixedBlocksOf(view: SiteView): boolean[] {
  const { blocks: grid, edges } = view;
  const detail = new Float32Array(grid.contrast.length);
  for (const block of blocksWithDetail(view)) detail[block] = 1;
  const own = productAround(edges, edges, grid);
  const likenesses = view.elsewhere.map((other) => {
    const theirs = productAround(other.edges, other.edges, grid);
    const shared = productAround(edges, other.edges, grid);
    return shared.map((product, block) => product / Math.sqrt(own[block]! * theirs[block]!));
  });
  return Array.from(
    withNeighbours({ ...grid, data: detail }, Math.max),
    (isNearDetail, block) => isNearDetail > 0 && likenesses.some((it) => it[block]! > MIN_LIKENESS),
  );
}

// Registration masks whatever two frames have in the same place, if other blocks have detail. Here
// that would be the very cells that lie still, so it is told of no detail and given this mask.
function masked(view: SiteView, isFixed: readonly boolean[]): SiteView {
  const { blocks } = view;
  const grey = withoutBackground(view.grey, BACKGROUND_RADIUS);
  const { width, height, data } = grey;
  for (let y = 0; y < height; y++) {
    const row = Math.floor((y * blocks.height) / height) * blocks.width;
    for (let x = 0; x < width; x++) {
      if (isFixed[row + Math.floor((x * blocks.width) / width)]) data[y * width + x] = 0;
    }
  }
  const contrast = new Float32Array(blocks.contrast.length);
  return { ...view, grey, blocks: { ...blocks, contrast } };
}
