// SPDX-License-Identifier: Apache-2.0
import { formatNumber } from '../../report/format';
import { scaleBar } from '../../report/scale-bar';
import { type Box, distance, overlaps } from './box';
import type { Catalogue, ViewerTile } from './catalogue';
import { addressOf, part, setText } from './page';
import { type Choice, imageOf, type Scene } from './scene';

const MAX_BAR_WIDTH = 180;

/** Draws the scale bar for the part of a site that is in view. */
export function showScale({ pixelSize }: Scene, view: Box): void {
  const frameWidth = part('tiles').clientWidth;
  const zoom = frameWidth / view.width;
  const { pixels, text } = scaleBar(pixelSize, Math.min(MAX_BAR_WIDTH, frameWidth / 3) / zoom);
  part('scale').hidden = false;
  part('scale-bar').style.width = `${pixels * zoom}px`;
  setText(part('scale-text'), text);
}

/** Names the point in the middle of the view, with a link to its tile. */
export function showPoint({ tiles }: Scene, view: Box): void {
  let nearest: ViewerTile | undefined;
  for (const tile of tiles) {
    if (!overlaps(tile, view)) continue;
    if (!nearest || distance(tile, view) < distance(nearest, view)) nearest = tile;
  }
  const link = part<HTMLAnchorElement>('point');
  link.parentElement!.style.visibility = nearest ? '' : 'hidden';
  if (!nearest) return;
  const { index, path, position, flags } = nearest;
  link.href = addressOf(path);
  setText(link, `Point ${index}`);
  const place = `${position.x}, ${position.y}, ${position.z}`.replaceAll('-', '−');
  setText(part('about'), [`at ${place}`, flags].filter(Boolean).join(' · '));
}

/** Says what kind of picture is shown. */
export function kindOf({ layout }: Catalogue, scene: Scene): string {
  const { image, hidesTiles, backdrop, pyramid } = scene;
  if (!image) {
    if (!layout.grid) return '';
    return layout.geometry ? "Tiles at the stage's positions" : 'Tiles by column and row';
  }
  if (pyramid && image.bitDepth === 16) return `Stitched · white is ${formatNumber(pyramid.white)}`;
  if (hidesTiles) return 'Stitched';
  return backdrop ? 'Stitched, with the original tiles close up' : 'Tiles at their stitched places';
}

/** Offers the files that stitching has made of a site and a round. */
export function showFiles(catalogue: Catalogue, choice: Choice): void {
  const image = imageOf(catalogue, choice);
  const series = catalogue.series.find(({ site }) => site === choice.site.index);
  const channel = (image?.channels ?? [...catalogue.channels]).indexOf(choice.channel);
  const files = Object.entries({
    'Image (OME-TIFF)': image?.file,
    'All in focus (OME-TIFF)': image?.allInFocus,
    'All rounds (OME-TIFF)': series?.file,
    'Movie (MP4)': series?.movies[channel],
  });
  const links = files.flatMap(([text, file]) => {
    if (file === undefined) return [];
    const href = addressOf(`${catalogue.stitchedFolder}/${file}`);
    return [Object.assign(document.createElement('a'), { text, href, download: file })];
  });
  // A link that is replaced during a click would not open.
  const shown = [...part('files').children];
  const isSame =
    links.length === shown.length && links.every((it, at) => it.isEqualNode(shown[at]!));
  if (!isSame) part('files').replaceChildren(...links);
}
