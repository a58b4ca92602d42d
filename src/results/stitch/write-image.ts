// SPDX-License-Identifier: Apache-2.0
import { writeFile } from 'node:fs/promises';
import { range } from '../../core/d3';
import { invalidInput } from '../../core/errors';
import type { XY } from '../../core/position';
import { FIJI_HEADER, fijiLine } from '../fiji';
import { BlendedPlane, type PlacedTile } from './compose/blend';
import { descriptionName, type StitchedImage } from './images';
import { ChannelLight, type LightCorrection } from './light/channel-light';
import type { Field, Mosaic } from './mosaic';
import { bytesPerPlane, Outputs } from './outputs';
import type { RasterFormat } from './raster';
import { offsetBetween, type Region, regionAt, union, within } from './region';
import type { Survey } from './survey';
import { type OmeTiff, writeOmeTiff } from './tiff/ome-tiff';
import { levelsOf } from './tiff/pyramid';
import { forDisplay, levelWithin, openLevel } from './tiff/read';

const PREVIEW = { side: 4096, quality: 88 };
/** An image with more than so many times its tiles' area has a tile that is far astray. */
const MAX_SPREAD = 100;

/** A surveyed image, ready to be drawn. */
interface Composition {
  mosaic: Mosaic;
  survey: Survey;
  /** The whole image, in the pixels that the fields were planned in. */
  extent: Region & RasterFormat;
  /** Each field's place in the image. */
  places: Region[];
  corrections: LightCorrection[];
}

/** Places a survey's fields, and writes the image with all its files. */
export async function writeImage(
  mosaic: Mosaic,
  survey: Survey,
  onProgress: (share: number) => void,
): Promise<StitchedImage> {
  const { folder, base, site, name, round, elapsed, channels, slices } = mosaic;
  const { corners, unmatched, residual } = await survey.place();
  const composition = compose(mosaic, survey, corners);
  const { extent, corrections } = composition;
  const origin = { x: extent.left, y: extent.top };
  const image: StitchedImage = {
    ...{ site, name, round, elapsed, channels, slices, origin, unmatched },
    file: `${base}.ome.tif`,
    preview: `${base}.jpg`,
    previewChannel: survey.lights.findIndex(Boolean),
    positions: `${base}.registered.txt`,
    allInFocus: slices > 1 ? `${base}_all-in-focus.ome.tif` : undefined,
    width: extent.width,
    height: extent.height,
    missingChannels: range(channels.length).filter((channel) => !survey.lights[channel]),
    levels: levelsOf(extent).length,
    colours: extent.colours,
    bitDepth: extent.bitDepth,
    display: corrections.map(({ white, background }) => ({ white, background })),
    micronsPerPixel: mosaic.micronsPerPixel ?? null,
    tiles: corners.length,
    residual: Math.round(residual * 1000) / 1000,
  };
  const planes = channels.length * (slices > 1 ? slices + 1 : 1);
  const outputs = await Outputs.open(folder, { bytes: planes * bytesPerPlane(extent, mosaic) });
  const shown = await writeTiffs(composition, { image, outputs, onProgress });
  await outputs.add(image.preview, (path) => writePreview(path, image, shown));
  const lines = corners.map((it, at) =>
    fijiLine(survey.fields[at]!.name, offsetBetween(origin, it)),
  );
  await outputs.add(image.positions, (path) => writeFile(path, FIJI_HEADER + lines.join('')));
  await outputs.finish(descriptionName(base, 'image'), image);
  return image;
}

function writePreview(path: string, image: StitchedImage, file: string): Promise<unknown> {
  const page = image.previewChannel;
  const level = openLevel({ file, page, level: levelWithin(image, PREVIEW.side) });
  return forDisplay(level, image, page).jpeg({ quality: PREVIEW.quality }).toFile(path);
}

function compose(mosaic: Mosaic, survey: Survey, corners: readonly XY[]): Composition {
  const { reader, lights } = survey;
  const format = reader.format!;
  // Whole pixels, since shifting by a fraction would blur each tile by a different amount.
  const tiles = corners.map(({ x, y }) => regionAt({ x: Math.round(x), y: Math.round(y) }, format));
  const extent = { ...format, ...union(tiles) };
  if (extent.width * extent.height > MAX_SPREAD * tiles.length * format.width * format.height) {
    throw invalidInput(
      `These ${tiles.length} tiles lie too far apart for one image: it would be ${extent.width} ` +
        `x ${extent.height} pixels. Check their positions, which must be in pixels.`,
    );
  }
  const corrections = range(mosaic.channels.length).map((channel) =>
    (lights[channel] ?? new ChannelLight(format, reader.working)).correction(corners, mosaic),
  );
  return { mosaic, survey, extent, places: tiles.map((it) => within(extent, it)), corrections };
}

// Gives the path of the file that shows the sample best.
async function writeTiffs(
  composition: Composition,
  to: { image: StitchedImage; outputs: Outputs; onProgress: (share: number) => void },
): Promise<string> {
  const { mosaic, survey, extent } = composition;
  const { image, outputs, onProgress } = to;
  const { reader } = survey;
  const share = image.allInFocus ? 0.5 : 1;
  const stack: OmeTiff = {
    ...mosaic,
    ...extent,
    times: [mosaic.elapsed],
    planeAt: ({ channel, slice }) =>
      planeOf(composition, channel, (files) => (rows) => reader.rows(files[slice], rows)),
    onProgress: (done) => onProgress(done * share),
  };
  const written = await outputs.add(image.file, (path) => writeOmeTiff(path, stack));
  if (!image.allInFocus) return written;
  const inFocus: OmeTiff = {
    ...stack,
    slices: 1,
    micronsPerSlice: undefined,
    planeAt: ({ channel }) =>
      planeOf(composition, channel, (files) => (rows) => reader.rowsInFocus(files, rows)),
    onProgress: (done) => onProgress(share + done * share),
  };
  return outputs.add(image.allInFocus, (path) => writeOmeTiff(path, inFocus));
}

function planeOf(
  { survey, places, corrections }: Composition,
  channel: number,
  readerOf: (slices: Field['files'][number]) => PlacedTile['readRows'],
): BlendedPlane {
  const correction = corrections[channel]!;
  const tiles = survey.fields.map(({ files }, at) => ({
    ...places[at]!,
    gains: correction.gainsOf(at),
    readRows: readerOf(files[channel] ?? []),
  }));
  return new BlendedPlane(tiles, { ...correction, format: survey.reader.format! });
}
