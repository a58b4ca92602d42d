// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { messageOf } from '../../core/errors';
import { safeName } from '../../core/safe-name';
import { descriptionName, type StitchedImage, type StitchedSeries } from './images';
import type { Mosaic } from './mosaic';
import { writeMovie } from './movie';
import { bytesPerPlane, Outputs } from './outputs';
import type { Raster } from './raster';
import { type Region, regionAt, union } from './region';
import { writeOmeTiff } from './tiff/ome-tiff';
import { levelsOf } from './tiff/pyramid';
import { levelWithin, readRegion } from './tiff/read';

const MAX_MOVIE_SIDE = 1920;

/** One site's rounds, each already stitched into `folder`. */
export interface Series
  extends Pick<Mosaic, 'folder' | 'base' | 'title' | 'lossless' | 'micronsPerSlice'> {
  images: StitchedImage[];
}

/** Joins a site's rounds into one OME-TIFF and a movie for each channel. */
export async function writeSeries(
  series: Series,
  { onProgress, warn }: { onProgress: (share: number) => void; warn: (text: string) => void },
): Promise<StitchedSeries> {
  const { folder, base, images } = series;
  const first = images[0]!;
  const { site, name, channels, slices } = first;
  const extent = { ...first, ...union(images.map((image) => regionAt(image.origin, image))) };
  const planes = images.length * channels.length * slices;
  const outputs = await Outputs.open(folder, { bytes: planes * bytesPerPlane(extent, series) });
  const file = `${base}.ome.tif`;
  await outputs.add(file, (path) =>
    writeOmeTiff(path, {
      ...extent,
      ...series,
      micronsPerPixel: first.micronsPerPixel ?? undefined,
      times: images.map(({ elapsed }) => elapsed),
      onProgress,
      planeAt: ({ channel, slice, time }) => {
        const [image, page] = [images[time]!, slice * channels.length + channel];
        const source = { file: join(folder, image.file), page, level: 0, channel };
        return {
          bandRows: 1,
          draw: (square) => readFrom(image, source, { extent, region: square }),
        };
      },
    }),
  );
  const movies: string[] = [];
  for (const [channel, label] of channels.entries()) {
    const parts = channels.length > 1 ? [`${base}_channel`, channel, safeName(label)] : [base];
    const movie = `${parts.filter((part) => part !== '').join('-')}.mp4`;
    const white = images.reduce((most, it) => Math.max(most, it.display[channel]!.white), 1);
    await outputs
      .add(movie, (path) => writeMovie(path, framesOf(series, extent, channel), { white }))
      .then(
        () => movies.push(movie),
        (error: unknown) => warn(`No movie was made. ${messageOf(error)}`),
      );
  }
  const description = { site, name, file, rounds: images.map(({ round }) => round), movies };
  await outputs.finish(descriptionName(base, 'series'), description);
  return description;
}

async function* framesOf(series: Series, extent: Region, channel: number): AsyncGenerator<Raster> {
  const fitting = levelWithin(extent, MAX_MOVIE_SIDE);
  const level = series.images.reduce((least, it) => Math.min(least, it.levels - 1), fitting);
  const region = regionAt({ x: 0, y: 0 }, levelsOf(extent)[level]!);
  for (const image of series.images) {
    if (image.missingChannels.includes(channel)) continue;
    const file = join(series.folder, image.allInFocus ?? image.file);
    yield readFrom(image, { file, page: channel, level, channel }, { extent, region });
  }
}

// Rounds differ a little in size, so each is put where its origin lies in the whole extent.
function readFrom(
  image: StitchedImage,
  source: { file: string; page: number; level: number; channel: number },
  { extent, region }: { extent: Region; region: Region },
): Promise<Raster> {
  const shift = (from: number, to: number): number => Math.round((to - from) / 2 ** source.level);
  const left = region.left + shift(image.origin.x, extent.left);
  const top = region.top + shift(image.origin.y, extent.top);
  const { background } = image.display[source.channel]!;
  return readRegion({ ...image, ...source }, { ...region, left, top }, background);
}
