// SPDX-License-Identifier: Apache-2.0
import type { PixelSize } from '../../report/scale-bar';
import type { MosaicLabel, ViewerImage } from '../protocol';
import { around, type Box } from './box';
import {
  type Catalogue,
  layerKey,
  type SiteRound,
  type ViewerSite,
  type ViewerTile,
} from './catalogue';
import { addressOf } from './page';

// Stitching makes no larger preview, and that of a smaller image has all its pixels.
const MAX_PREVIEW_SIDE = 4096;

/** What the user has chosen to see. */
export interface Choice {
  site: ViewerSite;
  visit: SiteRound;
  slice: number;
  channel: string;
  stitched: boolean;
  allInFocus: boolean;
}

/** One small picture of many tiles, which stands in for them from afar. */
export interface Backdrop {
  addresses: string[];
  box: Box;
  /** For a mosaic, the last of its tiles; a stitched preview has them all. */
  lastIndex?: number;
}

/** One page of a stitched image, which the server cuts up. */
export interface Pyramid {
  image: ViewerImage;
  box: Box;
  file: string;
  page: number;
  /** The value that is shown as white, which is one for all rounds so that they compare. */
  white: number;
}

/** What is drawn for a choice: a pyramid, or else the backdrop and the tiles. */
export interface Scene {
  /** The same for as long as tiles are only added. */
  key: string;
  site: number;
  bounds: Box;
  tiles: ViewerTile[];
  /** The tiles add nothing to the backdrop or the pyramid, and only name the points. */
  hidesTiles: boolean;
  backdrop?: Backdrop;
  pyramid?: Pyramid;
  /** The image whose registration the tiles have. */
  image?: ViewerImage;
  pixelSize: PixelSize;
}

/** Where the page is, and what its scan is doing. */
export interface Situation {
  /** Our own server sends it, and so can cut up stitched images. */
  isServed: boolean;
  isRunning: boolean;
}

/** Gives the stitched image of the chosen site and round, if there is one. */
export function imageOf(
  { images }: Catalogue,
  { site, visit }: Pick<Choice, 'site' | 'visit'>,
): ViewerImage | undefined {
  return images.get(site.index)?.get(visit.round);
}

/** Works out what to draw. */
export function sceneOf(catalogue: Catalogue, choice: Choice, situation: Situation): Scene {
  const { site, visit, slice, channel, allInFocus } = choice;
  const image = imageOf(catalogue, choice);
  const tiles = [...(visit.layers.get(layerKey(slice, channel))?.values() ?? [])];
  const microns = image?.micronsPerPixel;
  const scene: Scene = {
    key: JSON.stringify([site.index, visit.round, slice, channel]),
    site: site.index,
    bounds: around(situation.isRunning ? catalogue.planned : undefined, site.bounds!),
    tiles,
    hidesTiles: false,
    pixelSize: microns ? { length: microns, unit: 'µm' } : catalogue.layout.pixelSize,
  };
  const number = image?.channels.indexOf(channel) ?? -1;
  if (!image || !choice.stitched || number < 0 || image.missingChannels.includes(number)) {
    return { ...scene, backdrop: mosaicOf(tiles) };
  }
  const box = { ...image.origin, width: image.width, height: image.height };
  const rounds = [...catalogue.images.get(site.index)!.values()];
  const white = rounds.reduce((most, it) => Math.max(most, it.display[number]?.white ?? 0), 1);
  const keys = [scene.key, allInFocus, situation.isServed, white, { ...image, corners: undefined }];
  const stitched = {
    ...scene,
    key: JSON.stringify(keys),
    image,
    bounds: around(scene.bounds, box),
  };
  if (situation.isServed) {
    const file = allInFocus ? image.allInFocus! : image.file;
    const page = allInFocus ? number : slice * image.channels.length + number;
    const pyramid = { image, box, file, page, white: Math.round(white) };
    return { ...stitched, hidesTiles: true, pyramid };
  }
  const hasPreview = number === image.previewChannel && (allInFocus || image.slices === 1);
  return {
    ...stitched,
    tiles: registered(tiles, visit, image),
    hidesTiles:
      hasPreview && (allInFocus || Math.max(image.width, image.height) <= MAX_PREVIEW_SIDE),
    backdrop: hasPreview ? { box, addresses: previewsOf(catalogue, image) } : undefined,
  };
}

function registered(
  tiles: ViewerTile[],
  { layers }: SiteRound,
  { corners, origin }: ViewerImage,
): ViewerTile[] {
  const all = [...layers.values()].flatMap((layer) => [...layer.values()]);
  const cells = new Map(all.map(({ path, cell }) => [path.split('/').at(-1), cell]));
  const places = new Map(
    corners?.map(([name, x, y]) => [cells.get(name), { x: origin.x + x, y: origin.y + y }]),
  );
  return tiles.map((tile) => ({ ...tile, ...places.get(tile.cell) }));
}

// The report's own small copy comes second, for a report that was sent on without its folder.
function previewsOf({ stitchedFolder }: Catalogue, { preview }: ViewerImage): string[] {
  const copies = picturesWith('preview').filter(({ label }) => label === preview);
  return [addressOf(`${stitchedFolder}/${preview}`), ...copies.map(({ address }) => address)];
}

function mosaicOf([first]: ViewerTile[]): Backdrop | undefined {
  for (const { label, address } of picturesWith('mosaic')) {
    const { width, height, lastIndex, first: corner } = JSON.parse(label) as MosaicLabel;
    if (corner.index !== first?.index) continue;
    const box = { x: first.x - corner.x, y: first.y - corner.y, width, height };
    return { addresses: [address], box, lastIndex };
  }
  return undefined;
}

function picturesWith(kind: 'mosaic' | 'preview'): { label: string; address: string }[] {
  return [...document.querySelectorAll<SVGImageElement>(`image[data-${kind}]`)].map((image) => ({
    label: image.dataset[kind]!,
    address: image.href.baseVal,
  }));
}
