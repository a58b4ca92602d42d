// SPDX-License-Identifier: Apache-2.0
import {
  STITCHED_FOLDER,
  type StitchedImage,
  type StitchedSeries,
  stitchedImages,
  stitchedSeries,
} from '../../results/stitch/images';
import type { ScanFolder } from '../../scan/store/folder';
import { pathIn } from './find';
import type { PictureFile } from './thumbnail';

/** A stitched file, by its path in the scan's folder, with words that tell it from the others. */
export interface Download {
  label: string;
  file: string;
}

/** Lists a scan's stitched files by site, and gives the picture that stands for the scan. */
export async function stitchedFiles(
  folder: ScanFolder,
): Promise<{ downloads: Download[]; preview?: PictureFile }> {
  if (!(await pathIn(folder, STITCHED_FOLDER))) return { downloads: [] };
  const sites = new Map<number, StitchedImage[]>();
  for await (const image of stitchedImages(folder)) {
    if (!sites.get(image.site)?.push(image)) sites.set(image.site, [image]);
  }
  const series = new Map<number, StitchedSeries>();
  for await (const it of stitchedSeries(folder)) series.set(it.site, it);
  const numbers = [...new Set([...sites.keys(), ...series.keys()])].sort((a, b) => a - b);
  const downloads = numbers.flatMap((site) => {
    const [images = [], timeLapse] = [sites.get(site), series.get(site)];
    const name = (timeLapse ?? images[0])?.name ?? `Site ${site}`;
    const files = timeLapse ? filesOfSeries(timeLapse, images[0]) : filesOfImages(images);
    return files.map(({ label, file }) => ({
      label: numbers.length > 1 ? `${name}: ${label}` : label,
      file: pathOf(file),
    }));
  });
  const [first] = [...sites.values()].map((images) => images.at(-1));
  const preview = first && {
    file: pathOf(first.preview),
    width: first.width,
    height: first.height,
  };
  return { downloads, preview };
}

function pathOf(file: string): string {
  return `${STITCHED_FOLDER}/${file}`;
}

function filesOfImages(images: readonly StitchedImage[]): Download[] {
  return images.flatMap(({ file, allInFocus, round }) => {
    const when = images.length > 1 ? `, round ${round}` : '';
    if (!allInFocus) return [{ label: `Image${when}`, file }];
    return [
      { label: `All slices${when}`, file },
      { label: `All in focus${when}`, file: allInFocus },
    ];
  });
}

// A series holds every round, so the rounds' own images would only make the choice long.
function filesOfSeries({ file, movies }: StitchedSeries, image?: StitchedImage): Download[] {
  const labelOf = (channel: number): string =>
    movies.length > 1 ? `Movie, ${image?.channels[channel] ?? `channel ${channel}`}` : 'Movie';
  const films = movies.map((movie, channel) => ({ label: labelOf(channel), file: movie }));
  return [{ label: 'All rounds', file }, ...films];
}
