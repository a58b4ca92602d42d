// SPDX-License-Identifier: Apache-2.0
import { quantile, range } from '../../../core/d3';
import { clamp } from '../../../core/numbers';
import type { XY } from '../../../core/position';
import type { GreyImage } from '../../../imaging/grey-image';
import type { Size } from '../../../imaging/pixels';
import type { FlatField } from '../compose/weighted-sum';
import type { ChannelDisplay } from '../images';
import type { StitchOptions } from '../mosaic';
import { maxValue, type Raster, type RasterFormat } from '../raster';
import { Dust } from './dust';
import { type Lighting, learnLighting } from './lighting';
import { THUMBNAIL_WHITE, type Thumbnail, thumbnailsOf, valueAt } from './thumbnail';

/** A fitted shading is trusted no further than this, in the logarithm of the light. */
const MAX_SHADING = Math.log(4);
const SHADING_STEP = 16;
/** A picture whose usual pixel is above this share of its brightest has a bright field. */
const BRIGHT_FIELD = 0.4;
const AS_IT_IS: Lighting = { shading: () => 0, levels: [] };

/** How to even out one channel's tiles. */
export interface LightCorrection extends ChannelDisplay {
  flatField: FlatField;
  gainsOf: (field: number) => number[];
}

/** Gathers what one channel's tiles show of its dust, its shading and their brightness. */
export class ChannelLight {
  private readonly dust: Dust;
  private readonly thumbnails = new Map<number, Thumbnail[]>();
  private known: { tiles: number; gains: Float32Array } | undefined;
  private brightest = 1;

  /** Tiles come at the working size, which is `factor` times smaller than their format. */
  constructor(
    private readonly format: RasterFormat,
    private readonly working: Size & { factor: number },
  ) {
    this.dust = new Dust(working);
  }

  add(field: number, tile: Raster, grey: GreyImage): void {
    this.dust.add(grey);
    this.thumbnails.set(field, thumbnailsOf(tile));
    if (tile.bitDepth === 8) return;
    for (const value of tile.data) this.brightest = Math.max(this.brightest, value);
  }

  /** Gives the gains that take out the dust; unless `isFinal`, up to half the tiles are too new. */
  dustGains({ isFinal }: { isFinal: boolean }): Float32Array {
    const tiles = this.thumbnails.size;
    if (!this.known || tiles > this.known.tiles * (isFinal ? 1 : 2)) {
      this.known = { tiles, gains: this.dust.gains() };
    }
    return this.known.gains;
  }

  /** Works out the correction for tiles at these corners, or one that changes nothing. */
  correction(corners: readonly XY[], { evenLighting = true }: StitchOptions): LightCorrection {
    const { format, working } = this;
    const fields = [...this.thumbnails.keys()];
    const ofColour = (colour: number): Thumbnail[] =>
      [...this.thumbnails.values()].map((thumbnails) => thumbnails[colour]!);
    const placed = fields.map((field) => corners[field]!);
    const lightings = range(format.colours).map((colour) =>
      evenLighting ? learnLighting(ofColour(colour), placed, format) : AS_IT_IS,
    );
    const gainsOf = (field: number): number[] =>
      lightings.map(({ levels }) => Math.exp(-(levels[fields.indexOf(field)] ?? 0)));
    const dust = evenLighting ? this.dustGains({ isFinal: true }) : undefined;
    const white = format.bitDepth === 8 ? maxValue(format) : this.brightest;
    const toValue = maxValue(format) / THUMBNAIL_WHITE;
    const spreads = lightings.map((lighting, colour) => spreadOf(ofColour(colour), lighting));
    const isBright = spreads.some(({ usual }) => usual * toValue > BRIGHT_FIELD * white);
    const glass = spreads.map((it) => Math.min(Math.round(it.glass * toValue), maxValue(format)));
    return {
      flatField: { ...working, gains: flatFieldOf(working, lightings, dust) },
      gainsOf,
      white,
      background: isBright ? glass : glass.map(() => 0),
    };
  }
}

// The usual value of the evenly lit tiles, and that of their bare glass if they have any.
function spreadOf(
  tiles: Thumbnail[],
  { shading, levels }: Lighting,
): { usual: number; glass: number } {
  const grid = range(0.05, 1, 0.1).flatMap((y) => range(0.05, 1, 0.1).map((x) => ({ x, y })));
  const shadings = grid.map(shading);
  const values = tiles.flatMap((tile, index) =>
    grid.map((point, at) => valueAt(tile, point) * Math.exp(-shadings[at]! - (levels[index] ?? 0))),
  );
  return { usual: quantile(values, 0.5) ?? 0, glass: quantile(values, 0.95) ?? 0 };
}

// The shading is smooth, so it is worked out only at every few pixels.
function flatFieldOf(
  { width, height }: Size,
  lightings: Lighting[],
  dust?: Float32Array,
): Float32Array {
  const gains = new Float32Array(width * height * lightings.length);
  for (const [colour, { shading }] of lightings.entries()) {
    const gainAt = (x: number, y: number): number =>
      Math.exp(
        -clamp(shading({ x: (x + 0.5) / width, y: (y + 0.5) / height }), -MAX_SHADING, MAX_SHADING),
      );
    for (let y = 0; y < height; y++) {
      const knots = range(0, width + SHADING_STEP, SHADING_STEP).map((x) => gainAt(x, y));
      for (let x = 0, at = y * width; x < width; x++, at++) {
        const [knot, past] = [Math.floor(x / SHADING_STEP), (x % SHADING_STEP) / SHADING_STEP];
        const gain = knots[knot]! * (1 - past) + knots[knot + 1]! * past;
        gains[at * lightings.length + colour] = gain * (dust?.[at] ?? 1);
      }
    }
  }
  return gains;
}
