// SPDX-License-Identifier: Apache-2.0
import { greatest } from '../../core/d3';
import { clamp } from '../../core/numbers';
import { AXES, type Position, perAxis, round, samePosition } from '../../core/position';
import { type AlignRig, type Reading, SignalLost } from './model';

/** The brightest place on a line. */
export interface LineTop {
  reading: Reading;
  /** The readings fell on both sides of it, rather than running into the end of the range. */
  isEnclosed: boolean;
}

/** A reading, so many strides along the line. */
type Sample = Reading & { t: number };

// Both are shares of the highest reading's height above the floor.
const CLEAR_FALL = 0.1;
const WITHIN_NOISE = 0.03;
const STRIDE_GROWTH = 1.5;
const EDGE_BISECTIONS = 3;

/** Goes to the peak on the line through a reading, which is sampled a `stride` to either side. */
export async function searchLine(from: Reading, stride: Position, rig: AlignRig): Promise<LineTop> {
  const line = new Line(from, stride, rig);
  // Each side is sampled until it falls; a higher reading on one makes the other fall the more.
  await line.walk(1);
  await line.walk(-1);
  const { best } = line;
  const sides = [line.firstFallen(-1), line.firstFallen(1)] as const;
  const isEnclosed = !sides.includes(undefined);
  const isFlat = !sides.some(Boolean) && from.value >= line.levelBelowBest(WITHIN_NOISE);
  const t = isFlat ? 0 : await line.middle();
  let reading = await line.readAt(t);
  if (reading.value < line.levelBelowBest(CLEAR_FALL)) reading = await line.readAt(best.t);
  if (reading.value < rig.floor) throw new SignalLost(reading, rig.floor);
  return { reading, isEnclosed };
}

class Line {
  /** In the order of `t`. */
  private readonly samples: Sample[];
  private readonly limits: Record<1 | -1, number> = { 1: Infinity, [-1]: -Infinity };

  constructor(
    private readonly from: Reading,
    private readonly stride: Position,
    private readonly rig: AlignRig,
  ) {
    this.samples = [{ ...from, t: 0 }];
    for (const axis of AXES.filter((it) => stride[it] !== 0)) {
      const ends = rig.ends[axis].map((end) => (end - from.at[axis]) / stride[axis]);
      this.limits[1] = Math.min(this.limits[1], Math.max(...ends));
      this.limits[-1] = Math.max(this.limits[-1], Math.min(...ends));
    }
  }

  get best(): Sample {
    return greatest(this.samples, ({ value }) => value)!;
  }

  levelBelowBest(share: number): number {
    const { value } = this.best;
    return value - share * (value - this.rig.floor);
  }

  /** Gives the nearest sample on one side of the best that is clearly lower. */
  firstFallen(side: 1 | -1): Sample | undefined {
    const [{ t }, level] = [this.best, this.levelBelowBest(CLEAR_FALL)];
    const outwards = side > 0 ? this.samples : this.samples.toReversed();
    return outwards.find((it) => (it.t - t) * side > 0 && it.value < level);
  }

  async walk(side: 1 | -1): Promise<void> {
    for (let strides = 1; !this.firstFallen(side); strides *= STRIDE_GROWTH) {
      const last = this.outermost(side);
      const t = clamp(last.t + side * strides, this.limits[-1], this.limits[1]);
      if (samePosition(this.placeAt(t), last.at)) return;
      const sample = await this.readAt(t);
      this.samples.splice(side > 0 ? this.samples.length : 0, 0, sample);
    }
  }

  /** Gives the peak of a curve through the samples, or the middle of a top that is cut off. */
  async middle(): Promise<number> {
    const { best } = this;
    const [left, right] = [this.firstFallen(-1), this.firstFallen(1)];
    const top = this.samples.filter(({ value }) => value >= this.levelBelowBest(WITHIN_NOISE));
    if (best.isSaturated || (left && right && top.length > 1)) {
      return ((await this.edge(-1)) + (await this.edge(1))) / 2;
    }
    return vertexOf([left ?? this.outermost(-1), best, right ?? this.outermost(1)]);
  }

  async readAt(t: number): Promise<Sample> {
    return { ...(await this.rig.read(this.placeAt(t))), t };
  }

  private async edge(side: 1 | -1): Promise<number> {
    let outside = this.firstFallen(side);
    if (!outside) return this.outermost(side).t;
    let inside = this.samples[this.samples.indexOf(outside) - side]!;
    const level = this.levelBelowBest(CLEAR_FALL);
    for (let count = 0; count < EDGE_BISECTIONS; count++) {
      const between: Sample = await this.readAt((inside.t + outside.t) / 2);
      if (between.value < level) outside = between;
      else inside = between;
    }
    const share = (inside.value - level) / (inside.value - outside.value);
    return inside.t + share * (outside.t - inside.t);
  }

  private outermost(side: 1 | -1): Sample {
    return this.samples.at(side > 0 ? -1 : 0)!;
  }

  private placeAt(t: number): Position {
    return round(perAxis((axis) => this.from.at[axis] + t * this.stride[axis]));
  }
}

// A beam's logarithm is a parabola, and readings in decibels are one already.
function vertexOf(three: [Sample, Sample, Sample]): number {
  const [a, b, c] = three;
  const heightOf = three.every(({ value }) => value > 0) ? Math.log : Number;
  const slope = (from: Sample, to: Sample): number =>
    (heightOf(to.value) - heightOf(from.value)) / (to.t - from.t);
  const [rising, falling] = [slope(a, b), slope(b, c)];
  if (!(rising > falling)) return b.t;
  return (a.t + b.t) / 2 + ((rising / (rising - falling)) * (c.t - a.t)) / 2;
}
