// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import type { Stitched } from '../../scan/stitched';
import type { StitchedImage, StitchedSeries } from './images';

/** Gives what was stitched into a folder as a result has it, with absolute paths. */
export function stitchedResult(
  folder: string,
  made: { images: readonly StitchedImage[]; series: readonly StitchedSeries[] },
): Stitched {
  const pathOf = (name: string): string => join(folder, name);
  const images = made.images.map((image) => {
    const { width, height, micronsPerPixel, tiles, unmatched, residual, site, round } = image;
    return {
      file: pathOf(image.file),
      preview: pathOf(image.preview),
      positions: pathOf(image.positions),
      ...{ width, height, micronsPerPixel, tiles, unmatched, residual, site, round },
      ...(image.name !== undefined && { name: image.name }),
      ...(image.allInFocus !== undefined && { allInFocus: pathOf(image.allInFocus) }),
    };
  });
  const series = made.series.map(({ file, movies, rounds, site, name }) => ({
    ...{ file: pathOf(file), movies: movies.map(pathOf), rounds, site },
    ...(name !== undefined && { name }),
  }));
  return { images, series };
}

/** Says that images were placed by the stage alone, if any was. */
export function unmatchedWarning({ images }: Stitched): string | undefined {
  const count = images.filter(({ tiles, unmatched }) => unmatched === tiles).length;
  if (count === 0) return undefined;
  return (
    `No two tiles matched in ${count} of ${images.length} image(s), so only the stage placed ` +
    'them. That is usual on an empty slide; otherwise check the focus, the overlap and the mapping.'
  );
}
