// SPDX-License-Identifier: Apache-2.0
import { ORIGIN } from '../../src/core/position';
import { loadSharp } from '../../src/imaging/codec';
import type { Pixels, Size } from '../../src/imaging/pixels';
import { DEFAULT_OPTICS, NORMAL_LAMP } from '../../src/simulator/optics/options';
import { Renderer } from '../../src/simulator/optics/renderer';

// A prime, so that a scan keeps each of them, however many it discards between two tiles.
const PICTURES = 47;
/** The default of rpicam-still. */
export const QUALITY = 93;
// With this much sensor noise, a picture is as large for its pixels as a real micrograph.
const NOISE = 4;
const SLIDE_OVER_FRAME = 1.25;

/** Draws tissue that is a little larger than a frame. */
export function drawSlide(frame: Size): Pixels {
  const widened = ({ width, height }: Size): Size => ({
    width: Math.round(width * SLIDE_OVER_FRAME),
    height: Math.round(height * SLIDE_OVER_FRAME),
  });
  const field = widened(DEFAULT_OPTICS.field);
  const optics = { ...DEFAULT_OPTICS, ...widened(frame), field, noise: NOISE };
  const sample = { ...ORIGIN, z: optics.focus.offset };
  return new Renderer(optics).pixels({ sample, lamp: NORMAL_LAMP, frame: 0 });
}

/** Draws JPEGs of different places in some tissue, and gives a function that takes them in turn. */
export async function drawPictures(size: Size): Promise<() => Buffer> {
  // They are cut from one slide, since drawing a large picture takes seconds.
  const { width, height, data } = drawSlide(size);
  const pictures: Buffer[] = [];
  for (let index = 0; index < PICTURES; index++) {
    const left = Math.floor(((width - size.width) * ((7 * index) % PICTURES)) / PICTURES);
    const top = Math.floor(((height - size.height) * ((18 * index) % PICTURES)) / PICTURES);
    const slide = loadSharp()(data, { raw: { width, height, channels: 4 } });
    const picture = slide.extract({ left, top, ...size }).removeAlpha();
    pictures.push(await picture.jpeg({ quality: QUALITY, optimiseCoding: false }).toBuffer());
  }
  let taken = 0;
  return () => pictures[taken++ % PICTURES]!;
}
