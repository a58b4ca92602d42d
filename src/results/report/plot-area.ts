// SPDX-License-Identifier: Apache-2.0
import { scaleLinear } from '../../core/d3';
import { formatNumber } from './format';
import { type Attributes, element, pixels, textElement } from './markup';

const CHARACTER_WIDTH = 7;
const TICK = 5;
const MIN_TICKS = 2.1;

/** What one side of a chart measures. */
export interface Scale {
  label: string;
  min: number;
  max: number;
  /** Whether ticks must be whole numbers. */
  whole?: boolean;
  /** Another unit for the opposite side, and how many of it make one of the first. */
  second?: { label: string; factor: number };
}

/** A round number on a scale: its place in pixels, and its text. */
export interface Tick {
  at: number;
  text: string;
}

/** Chooses round numbers about `gap` pixels apart, on a scale that runs between two pixels. */
export function ticksOf(
  { min, max, whole }: Omit<Scale, 'label'>,
  { from, to, gap }: { from: number; to: number; gap: number },
): Tick[] {
  const toPixels = scaleLinear([min, max], [from, to]);
  const values = toPixels
    .ticks(Math.max(Math.abs(to - from) / gap, MIN_TICKS))
    .map((value) => Number(value.toPrecision(15)))
    .filter((value) => !whole || Number.isInteger(value));
  const isFine = values.some((value) => Number(value.toPrecision(5)) !== value && value % 1 !== 0);
  const write = isFine ? String : formatNumber;
  return values.map((value) => ({ at: pixels(toPixels(value)), text: write(value) }));
}

/** A plotting area with labelled axes, whose y runs upwards. */
export class PlotArea {
  readonly x: (value: number) => number;
  readonly y: (value: number) => number;

  constructor(
    private readonly across: Scale,
    private readonly up: Scale,
    readonly size: { width: number; height: number },
  ) {
    const toX = scaleLinear([across.min, across.max], [0, size.width]);
    const toY = scaleLinear([up.min, up.max], [size.height, 0]);
    this.x = (value) => pixels(toX(value));
    this.y = (value) => pixels(toY(value));
  }

  /** Draws a faint line across the area at each tick of y. */
  gridLines(): string {
    const lines = this.upTicks(this.up).map(({ at }) => `M0 ${at}h${this.size.width}`);
    return element('path', { class: 'grid', d: lines.join('') });
  }

  /** Wraps what was drawn in the area with its axes, as one picture. */
  svg(description: string, ...content: string[]): string {
    const { width, height } = this.size;
    const [top, right] = [secondOf(this.across), secondOf(this.up)];
    const left = this.marginFor(this.up);
    const above = top ? 46 : 12;
    const fullWidth = Math.ceil(left + width + (right ? this.marginFor(right) : 26));
    const fullHeight = Math.ceil(above + height + 46);
    const viewBox = `${-left} ${-above} ${fullWidth} ${fullHeight}`;
    return element(
      'svg',
      { viewBox, width: fullWidth, height: fullHeight, role: 'img', 'aria-label': description },
      element('rect', { class: 'area', width, height }),
      ...content,
      element('rect', { class: 'axis', width, height }),
      this.horizontalAxis(this.across, 1),
      this.verticalAxis(this.up, -1),
      top ? this.horizontalAxis(top, -1) : '',
      right ? this.verticalAxis(right, 1) : '',
    );
  }

  private upTicks(scale: Scale): Tick[] {
    return ticksOf(scale, { from: this.size.height, to: 0, gap: 77 });
  }

  private marginFor(scale: Scale): number {
    const longest = Math.max(1, ...this.upTicks(scale).map(({ text }) => text.length));
    return 32 + longest * CHARACTER_WIDTH;
  }

  private horizontalAxis(scale: Scale, outwards: 1 | -1): string {
    const { width, height } = this.size;
    const edge = outwards > 0 ? height : 0;
    const ticks = ticksOf(scale, { from: 0, to: width, gap: 100 }).map(({ at: x, text }) => {
      const mark = element('path', { class: 'axis', d: `M${x} ${edge}v${TICK * outwards}` });
      return mark + label({ x, y: edge + 14 * outwards }, text);
    });
    const place = { x: width / 2, y: edge + 34 * outwards, class: 'title' };
    return ticks.join('') + label(place, scale.label);
  }

  private verticalAxis(scale: Scale, outwards: 1 | -1): string {
    const { width, height } = this.size;
    const edge = outwards > 0 ? width : 0;
    const anchor = outwards > 0 ? 'start' : 'end';
    const ticks = this.upTicks(scale).map(({ at: y, text }) => {
      const mark = element('path', { class: 'axis', d: `M${edge} ${y}h${TICK * outwards}` });
      return mark + label({ x: edge + 8 * outwards, y, 'text-anchor': anchor }, text);
    });
    const x = edge + (this.marginFor(scale) - 10) * outwards;
    const transform = `translate(${pixels(x)} ${pixels(height / 2)}) rotate(-90)`;
    return ticks.join('') + label({ transform, class: 'title' }, scale.label);
  }
}

function secondOf({ second, min, max }: Scale): Scale | undefined {
  return second && { label: second.label, min: min * second.factor, max: max * second.factor };
}

function label(attributes: Attributes, text: string): string {
  return textElement('text', { 'text-anchor': 'middle', dy: '.35em', ...attributes }, text);
}
