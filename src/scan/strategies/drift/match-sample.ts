// SPDX-License-Identifier: Apache-2.0
import type { Rig } from '../../../calibration/rig';
import { withNeighbours } from '../../../imaging/blocks';
import type { JudgedView } from '../../../imaging/content';
import { withoutBackground } from '../../../imaging/grey-image';
import type { Match } from '../../../imaging/register';
import { blocksWithDetail, type MeasuredView } from '../../../imaging/view';

const BACKGROUND_RADIUS = 8;

/**
 * Measures how far the sample has moved since an earlier picture, leaving out what the present view
 * shows to be fixed to the camera.
 */
export function matchSample(
  earlier: MeasuredView,
  view: JudgedView,
  { match }: Pick<Rig, 'match'>,
): Promise<Match> {
  const isFixed = fixedBlocksOf(view);
  return match(masked({ ...view, ...earlier }, isFixed), masked(view, isFixed));
}

function fixedBlocksOf(view: JudgedView): Float32Array {
  const { width, height } = view.blocks;
  const data = new Float32Array(width * height);
  for (const block of blocksWithDetail(view)) data[block] = 1;
  for (const block of view.sample) data[block] = 0;
  const widened = withNeighbours({ width, height, data }, Math.max);
  for (const block of view.sample) widened[block] = 0;
  return widened;
}

// Registration masks whatever two frames have in the same place, if other blocks have detail. Here
// that would be the very cells that lie still, so it is told of no detail and given this mask.
function masked(view: JudgedView, isFixed: Float32Array): JudgedView {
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
