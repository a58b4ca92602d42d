// SPDX-License-Identifier: Apache-2.0
import { productAround } from './blocks';
import type { GreyImage } from './grey-image';
import type { Size } from './pixels';
import { blocksWithDetail, type MeasuredView } from './view';

/** The images of a frame that are registered. */
type Layers = Pick<MeasuredView, 'fine' | 'coarse'>;

const MIN_LIKENESS = 0.6;
const MIN_CHANGED_BLOCKS = 3;

/**
 * Masks what two frames have in the same place, such as dust, a border or a time stamp. If that is
 * all that they have, the sample has not moved, and they are left whole.
 */
export function withoutFixedParts(from: MeasuredView, to: MeasuredView): [Layers, Layers] {
  const { blocks: grid } = from;
  const first = productAround(from.coarse, from.coarse, grid);
  const second = productAround(to.coarse, to.coarse, grid);
  const isFixed = productAround(from.coarse, to.coarse, grid).map((product, block) =>
    Number(product > MIN_LIKENESS * Math.sqrt(first[block]! * second[block]!)),
  );
  const hasChanged = (view: MeasuredView): boolean =>
    blocksWithDetail(view).filter((block) => !isFixed[block]).length >= MIN_CHANGED_BLOCKS;
  if (!hasChanged(from) && !hasChanged(to)) return [from, to];
  const layersOf = ({ fine, coarse }: Layers): Layers => ({
    fine: masked(fine, grid, isFixed),
    coarse: masked(coarse, grid, isFixed),
  });
  return [layersOf(from), layersOf(to)];
}

function masked({ width, height, data }: GreyImage, grid: Size, mask: Float32Array): GreyImage {
  const kept = data.slice();
  for (let y = 0; y < height; y++) {
    const row = Math.floor((y * grid.height) / height) * grid.width;
    for (let x = 0; x < width; x++) {
      if (mask[row + Math.floor((x * grid.width) / width)]) kept[y * width + x] = 0;
    }
  }
  return { width, height, data: kept };
}
