// SPDX-License-Identifier: Apache-2.0
import { productAround } from './blocks';
import { bin, type GreyImage, withoutBackground } from './grey-image';
import type { Size } from './pixels';
import { blocksWithDetail, type MeasuredView } from './view';

/** A frame without its background, and that binned by two. */
export interface Layers {
  fine: GreyImage;
  coarse: GreyImage;
}

const BACKGROUND_RADIUS = 8;
const MIN_LIKENESS = 0.6;
const MIN_CHANGED_BLOCKS = 3;

/**
 * Prepares two frames for registration, and masks what they have in the same place, such as dust, a
 * border or a time stamp. If that is all that they have, nothing has moved, and nothing is masked.
 */
export function withoutFixedParts(from: MeasuredView, to: MeasuredView): [Layers, Layers] {
  const { blocks: grid } = from;
  const [a, b] = [layersOf(from), layersOf(to)];
  const first = productAround(a.coarse, a.coarse, grid);
  const second = productAround(b.coarse, b.coarse, grid);
  const isFixed = productAround(a.coarse, b.coarse, grid).map((product, block) =>
    Number(product > MIN_LIKENESS * Math.sqrt(first[block]! * second[block]!)),
  );
  const hasChanged = (view: MeasuredView): boolean =>
    blocksWithDetail(view).filter((block) => !isFixed[block]).length >= MIN_CHANGED_BLOCKS;
  if (!hasChanged(from) && !hasChanged(to)) return [a, b];
  const unfixed = ({ fine, coarse }: Layers): Layers => ({
    fine: masked(fine, grid, isFixed),
    coarse: masked(coarse, grid, isFixed),
  });
  return [unfixed(a), unfixed(b)];
}

function layersOf({ grey }: MeasuredView): Layers {
  const fine = withoutBackground(grey, BACKGROUND_RADIUS);
  return { fine, coarse: bin(fine, 2) };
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
