// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../core/position';

/**
 * What is on the slide: tissue everywhere, one ragged piece of it, nothing, a ruled grid, or cells
 * that lie about `spacing` steps apart, which are blood or else shine in a dark field, or
 * a living culture.
 */
export type Specimen =
  | { kind: 'dense' }
  | { kind: 'patch'; centre: XY; radius: number }
  | { kind: 'empty' }
  | { kind: 'grid'; pitch: number }
  | { kind: 'smear' | 'fluorescent'; spacing: number }
  | ({ kind: 'culture' } & Culture);

/** Living cells, which come, crawl straight on in any direction, and go. */
export interface Culture {
  spacing: number;
  /** How long each cell is there. */
  lifeSeconds: number;
  /** The steps that a cell crawls in its life, on average. */
  crawl: number;
  /** The share of the cells that do not crawl. */
  stillShare: number;
}

/** The z of best focus: `offset + tilt·(x, y) + curvature·r²`, with r measured from `apex`. */
interface TrueFocus {
  offset: number;
  tilt: XY;
  curvature: number;
  apex: XY;
}

/** A simulated slide, lens and camera, as plain data. */
export interface OpticsOptions {
  /** Chooses the tissue, the dust and the noise. */
  seed: number;
  specimen: Specimen;
  /** The frame's size in pixels, which does not change what is in view. */
  width: number;
  height: number;
  /** The steps that the frame's width and height span. */
  field: { width: number; height: number };
  /** Degrees from the stage's x axis to the frame's rows, towards y. */
  rotation: number;
  mirrored: boolean;
  focus: TrueFocus;
  /** The blur's standard deviation, in x or y steps for each z step out of focus. */
  blur: number;
  /** A lens spreads a point over a disc, which is harder to focus than a Gaussian. */
  blurShape: 'gaussian' | 'disc';
  /** The share of the light that the corners lose. */
  vignetting: number;
  /** The number of specks on the sensor. */
  dust: number;
  /** The standard deviation of the pixels' gains. */
  fixedPattern: number;
  /** The standard deviation of each frame's fresh noise, in grey levels. */
  noise: number;
  /** PNG frames are lossless, and far quicker to write and read. */
  format: 'jpeg' | 'png';
  jpegQuality: number;
}

/** The specimens that a camera node can choose. */
export const NAMED_SPECIMENS: ReadonlyMap<string, Specimen> = new Map<string, Specimen>([
  ['dense', { kind: 'dense' }],
  ['ragged', { kind: 'patch', centre: { x: 300, y: 200 }, radius: 4500 }],
  ['empty', { kind: 'empty' }],
  ['smear', { kind: 'smear', spacing: 400 }],
  ['fluorescent', { kind: 'fluorescent', spacing: 800 }],
]);

/** The lamp level that exposes a frame well. */
export const NORMAL_LAMP = 0.32;

/** A 40x microscope that is a little out of focus at 0, 0, 0. */
export const DEFAULT_OPTICS: Readonly<OpticsOptions> = Object.freeze({
  seed: 1,
  specimen: { kind: 'dense' },
  width: 416,
  height: 312,
  field: { width: 3300, height: 2475 },
  rotation: 1.5,
  mirrored: false,
  focus: { offset: 25, tilt: { x: 0.002, y: -0.001 }, curvature: 1.6e-6, apex: { x: 0, y: 0 } },
  blur: 0.24,
  blurShape: 'gaussian',
  vignetting: 0.15,
  dust: 2,
  fixedPattern: 0.005,
  noise: 2,
  format: 'jpeg',
  jpegQuality: 85,
} satisfies OpticsOptions);
