// SPDX-License-Identifier: Apache-2.0
import { mean } from '../../core/d3';
import type { Position, XY } from '../../core/position';
import type { Pixels, Size } from '../../imaging/pixels';
import { blurAndTranspose, blurReach } from './blur';
import { SlideCanvas } from './canvas';
import { discBlur } from './disc-blur';
import { NORMAL_LAMP, type OpticsOptions } from './options';
import { hash } from './random';
import { flatFieldOf, readOut, type Stains } from './sensor';
import { paintSpecimen } from './specimen';
import { focusAt, trueMatrix } from './truth';

/** The state of the microscope while one frame is exposed. */
export interface RenderRequest {
  /** The sample's true position, which may lie between steps. */
  sample: Position;
  lamp: number;
  /** Chooses the fresh noise. */
  frame: number;
  /** The time, on which only a living specimen depends. */
  seconds?: number;
}

// Farther out the blur stops growing, which bounds a frame's cost; the contrast fades instead.
const MAX_BLUR_STEPS = 300;

/** Renders one microscope's frames; the same exposure always gives the same pixels. */
export class Renderer {
  private readonly flatField: Float32Array;
  /** The last view painted, since a focus sweep shows the same one many times. */
  private last: { centre: XY; margin: number; canvas: SlideCanvas } | undefined;

  constructor(private readonly optics: OpticsOptions) {
    this.flatField = flatFieldOf(optics);
  }

  pixels({ sample, lamp, frame, seconds = 0 }: RenderRequest): Pixels {
    return readOut(this.defocused(sample, seconds), {
      flatField: this.flatField,
      isDarkField: this.optics.specimen.kind === 'fluorescent',
      brightness: lamp / NORMAL_LAMP,
      noise: this.optics.noise,
      noiseSeed: hash(this.optics.seed, frame, 12) * 2 ** 32,
    });
  }

  private defocused(sample: Position, seconds: number): Stains {
    const { width, height, field, blur, blurShape } = this.optics;
    const spread = blur * Math.abs(sample.z - focusAt(this.optics, sample.x, sample.y));
    const down = (Math.min(spread, MAX_BLUR_STEPS) * height) / field.height;
    const across = (Math.min(spread, MAX_BLUR_STEPS) * width) / field.width;
    const canvas = this.painted(sample, blurReach(Math.max(down, across)), seconds);
    const size = { width: width + 2 * blurReach(across), height: height + 2 * blurReach(down) };
    const blurred = (stain: Float32Array): Float32Array => {
      const middle = middleOf(stain, canvas.width, size);
      // A disc's radius is twice its standard deviation.
      const radii = { width: 2 * across, height: 2 * down };
      const result =
        blurShape === 'disc'
          ? discBlur(middle, { from: size, to: { width, height }, radii })
          : blurAndTranspose(blurAndTranspose(middle, size.width, down), height, across);
      if (spread > MAX_BLUR_STEPS) fade(result, MAX_BLUR_STEPS / spread);
      return result;
    };
    return { width, height, pink: blurred(canvas.pink), purple: blurred(canvas.purple) };
  }

  private painted({ x, y }: XY, margin: number, seconds: number): SlideCanvas {
    const { last, optics } = this;
    if (last?.centre.x === x && last.centre.y === y && last.margin >= margin) return last.canvas;
    const [width, height] = [optics.width + 2 * margin, optics.height + 2 * margin];
    const canvas = new SlideCanvas(width, height, trueMatrix(optics), { x, y });
    paintSpecimen(canvas, optics, seconds);
    if (optics.specimen.kind !== 'culture') this.last = { centre: { x, y }, margin, canvas };
    return canvas;
  }
}

function middleOf(stain: Float32Array, stainWidth: number, { width, height }: Size): Float32Array {
  const first = ((stain.length / stainWidth - height) * stainWidth + stainWidth - width) / 2;
  const middle = new Float32Array(width * height);
  for (let row = 0; row < height; row++) {
    const start = first + row * stainWidth;
    middle.set(stain.subarray(start, start + width), row * width);
  }
  return middle;
}

function fade(stain: Float32Array, contrast: number): void {
  const middle = mean(stain) ?? 0;
  for (let index = 0; index < stain.length; index++) {
    stain[index] = middle + (stain[index]! - middle) * contrast;
  }
}
