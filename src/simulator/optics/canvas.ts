// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../core/position';
import type { TrueMatrix } from './truth';

/** A rectangle of the slide, in steps. */
export interface SlideArea {
  min: XY;
  max: XY;
}

/** A view of the slide, as the amount of two stains at each pixel. */
export class SlideCanvas {
  /** Eosin, which colours cytoplasm and fibres. */
  readonly pink: Float32Array;
  /** Haematoxylin, which colours nuclei. */
  readonly purple: Float32Array;
  /** The steps over which a sharp edge fades, enough for it to move by less than a pixel. */
  readonly edge: number;
  private readonly corner: XY;

  constructor(
    readonly width: number,
    readonly height: number,
    private readonly matrix: TrueMatrix,
    centre: XY,
  ) {
    this.pink = new Float32Array(width * height);
    this.purple = new Float32Array(width * height);
    const [down, across] = matrix;
    this.edge = Math.max(9, 1.7 * Math.hypot(...across));
    this.corner = {
      x: centre.x - (down[0] * (height - 1) + across[0] * (width - 1)) / 2,
      y: centre.y - (down[1] * (height - 1) + across[1] * (width - 1)) / 2,
    };
  }

  /** Gives the part of the slide that holds every pixel, and `margin` steps more. */
  bounds(margin: number): SlideArea {
    const [down, across] = this.matrix;
    const reach = (axis: 0 | 1, pick: typeof Math.min): number =>
      pick(0, down[axis] * this.height) + pick(0, across[axis] * this.width);
    const { x, y } = this.corner;
    return {
      min: { x: x + reach(0, Math.min) - margin, y: y + reach(1, Math.min) - margin },
      max: { x: x + reach(0, Math.max) + margin, y: y + reach(1, Math.max) + margin },
    };
  }

  /** Visits every pixel, with its position on the slide. */
  eachPixel(visit: (index: number, x: number, y: number) => void): void {
    const [[downX, downY], [acrossX, acrossY]] = this.matrix;
    for (let row = 0, index = 0; row < this.height; row++) {
      const x = this.corner.x + row * downX;
      const y = this.corner.y + row * downY;
      for (let column = 0; column < this.width; column++) {
        visit(index++, x + column * acrossX, y + column * acrossY);
      }
    }
  }

  /** Visits the pixels within `radius` steps of a point, with their offsets from it. */
  eachPixelNear(
    at: XY,
    radius: number,
    visit: (index: number, dx: number, dy: number) => void,
  ): void {
    const [[downX, downY], [acrossX, acrossY]] = this.matrix;
    const x = this.corner.x - at.x;
    const y = this.corner.y - at.y;
    const rows = span(x * downX + y * downY, downX ** 2 + downY ** 2, radius, this.height);
    const columns = span(
      x * acrossX + y * acrossY,
      acrossX ** 2 + acrossY ** 2,
      radius,
      this.width,
    );
    for (let row = rows.first; row <= rows.last; row++) {
      for (let column = columns.first; column <= columns.last; column++) {
        const dx = x + row * downX + column * acrossX;
        const dy = y + row * downY + column * acrossY;
        if (dx * dx + dy * dy < radius * radius) visit(row * this.width + column, dx, dy);
      }
    }
  }

  /** Lays stains over a pixel, hiding the share `cover` of what was there. */
  paint(index: number, cover: number, pink: number, purple: number): void {
    this.pink[index]! += (pink - this.pink[index]!) * cover;
    this.purple[index]! += (purple - this.purple[index]!) * cover;
  }
}

// The frame's axes are at right angles on the slide, so a projection finds a row or a column.
function span(
  projection: number,
  pitchSquared: number,
  radius: number,
  count: number,
): { first: number; last: number } {
  const middle = -projection / pitchSquared;
  const half = radius / Math.sqrt(pitchSquared);
  return {
    first: Math.max(0, Math.ceil(middle - half)),
    last: Math.min(count - 1, Math.floor(middle + half)),
  };
}
