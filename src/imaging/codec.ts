// SPDX-License-Identifier: Apache-2.0
import type Library from 'sharp';
import { messageOf, notConfigured } from '../core/errors';
import type { EncodedImage, Pixels, Size } from './pixels';
import { whySharpFails } from './sharp-failure';

type Pipeline = ReturnType<typeof Library>;

// A JPEG is shrunk as it is read, but a PNG is held whole.
const MAX_MEGAPIXELS = { jpeg: 70, png: 25 };
const DISPLAY_QUALITY = 80;
/** The warnings with which libjpeg fills lost parts of a picture with grey. */
const LOST_DATA = /premature end|bad huffman code|instead of RST/i;

/** Loads sharp on first use, or throws `NOT_CONFIGURED` with what the system lacks. */
export function loadSharp(): typeof Library {
  try {
    const sharp = require('sharp') as typeof Library;
    // No frame is read twice, so a cache would only hold memory.
    sharp.cache(false);
    return sharp;
  } catch (error) {
    throw notConfigured(whySharpFails(messageOf(error)));
  }
}

/** Decodes an image as it is stored, never turned, and throws if it is damaged or too large. */
export async function decode(image: EncodedImage, size?: Size): Promise<Pixels> {
  try {
    return await read(image, { size, failOn: 'warning' });
  } catch (error) {
    // Many webcams' frames have a flaw that costs no pixel.
    if (image.format === 'png' || LOST_DATA.test(messageOf(error))) throw error;
    return read(image, { size, failOn: 'error' });
  }
}

async function read(
  { bytes, format }: EncodedImage,
  { size, failOn }: { size: Size | undefined; failOn: 'warning' | 'error' },
): Promise<Pixels> {
  const limitInputPixels = MAX_MEGAPIXELS[format] * 1e6;
  const file = loadSharp()(bytes, { failOn, limitInputPixels, ignoreIcc: true });
  if (!size) return pixelsOf(file);
  // Resizing would weigh a PNG's pixels by their alpha, which some cameras leave at 0.
  return format === 'png' ? resize(await pixelsOf(file), size) : pixelsOf(resized(file, size));
}

/** Gives an image at another size, ignoring its alpha. */
export async function resize(pixels: Pixels, size: Size): Promise<Pixels> {
  const { data, info } = await opaque(pixels).raw().toBuffer({ resolveWithObject: true });
  const { width, height, channels } = info;
  return pixelsOf(resized(loadSharp()(data, { raw: { width, height, channels } }), size));
}

/** Encodes pixels as a JPEG. */
export function toJpeg(pixels: Pixels, { quality = DISPLAY_QUALITY } = {}): Promise<Buffer> {
  return opaque(pixels).jpeg({ quality, optimiseCoding: false }).toBuffer();
}

/** Encodes pixels as a PNG, quickly rather than small. */
export function toPng(pixels: Pixels): Promise<Buffer> {
  return opaque(pixels).png({ compressionLevel: 0 }).toBuffer();
}

function opaque({ width, height, data }: Pixels): Pipeline {
  return loadSharp()(data, { raw: { width, height, channels: 4 } }).removeAlpha();
}

function resized(pipeline: Pipeline, { width, height }: Size): Pipeline {
  return pipeline.resize(width, height, { fit: 'fill', kernel: 'linear' });
}

async function pixelsOf(pipeline: Pipeline): Promise<Pixels> {
  const output = pipeline.toColourspace('srgb').ensureAlpha().raw();
  const { data, info } = await output.toBuffer({ resolveWithObject: true });
  return { width: info.width, height: info.height, data };
}
