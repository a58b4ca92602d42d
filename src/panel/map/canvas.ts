// SPDX-License-Identifier: Apache-2.0

import { clamp, roundLength } from '../../core/numbers';
import type { XY } from '../../core/position';
import { formatNumber } from '../../results/report/format';
import type { Bounds } from '../../stage/bounds';
import { type Area, type MapTransform, type Orientation, transformOf } from './transform';

/** The colours of a map, which follow the theme. */
export interface MapColours {
  background: string;
  outside: string;
  faint: string;
  text: string;
  wrong: string;
  plan: string;
  stage: string;
}

/** A map that is being drawn. */
export interface MapCanvas {
  ctx: CanvasRenderingContext2D;
  transform: MapTransform;
  colours: MapColours;
  size: XY;
  orientation: Orientation;
}

function coloursOf(canvas: HTMLCanvasElement): MapColours {
  const style = getComputedStyle(canvas);
  const themed = (name: string): string => style.getPropertyValue(`--of-${name}`);
  return {
    background: themed('surface'),
    outside: themed('selected'),
    faint: themed('faint'),
    text: themed('text'),
    wrong: themed('wrong'),
    plan: themed('accent'),
    stage: '#e8590c',
  };
}

/** Clears a canvas for a map of an area; one that is not on the page gives nothing. */
export function clearMap(
  canvas: HTMLCanvasElement,
  area: Area,
  orientation: Orientation,
): MapCanvas | undefined {
  const size = { x: canvas.clientWidth, y: canvas.clientHeight };
  const ctx = canvas.getContext('2d');
  if (!ctx || size.x === 0) return undefined;
  [canvas.width, canvas.height] = [size.x * devicePixelRatio, size.y * devicePixelRatio];
  ctx.scale(devicePixelRatio, devicePixelRatio);
  ctx.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  return {
    ctx,
    transform: transformOf(area, orientation, size),
    colours: coloursOf(canvas),
    size,
    orientation,
  };
}

/** Shades what lies beyond the travel; limits have a solid edge, and the reach a dashed one. */
export function drawTravel(
  { ctx, transform, colours, size }: MapCanvas,
  travel: Bounds | undefined,
): void {
  ctx.fillStyle = travel ? colours.outside : colours.background;
  ctx.fillRect(0, 0, size.x, size.y);
  if (!travel) return;
  // Far off the canvas, a dashed line would be slow to draw.
  const near = (spot: XY): XY => {
    const { x, y } = transform.toPixel(spot);
    return { x: clamp(x, -5, size.x + 5), y: clamp(y, -5, size.y + 5) };
  };
  const from = near({ x: travel.x.min, y: travel.y.min });
  const to = near({ x: travel.x.max, y: travel.y.max });
  ctx.beginPath();
  ctx.rect(from.x, from.y, to.x - from.x, to.y - from.y);
  [ctx.fillStyle, ctx.strokeStyle] = [colours.background, colours.faint];
  ctx.setLineDash(hasLimits(travel) ? [] : [4, 3]);
  ctx.fill();
  ctx.stroke();
  ctx.setLineDash([]);
}

/** Tells whether x and y have limits at both ends, rather than the default reach. */
export function hasLimits({ x, y }: Bounds): boolean {
  return [x, y].every(({ setBy }) => setBy.min === 'limits' && setBy.max === 'limits');
}

/** Draws a round mark at a spot, in the fill colour. */
export function drawDot({ ctx, transform }: MapCanvas, spot: XY, radius: number): void {
  const { x, y } = transform.toPixel(spot);
  ctx.beginPath();
  ctx.arc(x, y, radius, 0, 2 * Math.PI);
  ctx.fill();
}

/** Draws the order of a plan's visits, with those beyond the travel in the colour of errors. */
export function drawPath(map: MapCanvas, path: XY[], travel: Bounds | undefined): void {
  const { ctx, transform, colours } = map;
  ctx.beginPath();
  for (const { x, y } of path.map((spot) => transform.toPixel(spot))) ctx.lineTo(x, y);
  [ctx.strokeStyle, ctx.globalAlpha] = [colours.plan, 0.45];
  ctx.stroke();
  ctx.globalAlpha = 1;
  const isBeyond = (spot: XY, axis: keyof XY): boolean =>
    travel !== undefined && (spot[axis] < travel[axis].min || spot[axis] > travel[axis].max);
  const radius = dotRadius(path.length);
  for (const [index, spot] of path.entries()) {
    ctx.fillStyle = isBeyond(spot, 'x') || isBeyond(spot, 'y') ? colours.wrong : colours.plan;
    drawDot(map, spot, index === 0 ? 4.5 : radius);
  }
}

function dotRadius(count: number): number {
  if (count > 1000) return 0.8;
  return count > 150 ? 1.5 : 2.5;
}

/** Draws the cross hairs that stand for the stage. */
export function drawStage({ ctx, transform, colours }: MapCanvas, spot: XY): void {
  const { x, y } = transform.toPixel(spot);
  ctx.beginPath();
  ctx.arc(x, y, 5, 0, 2 * Math.PI);
  for (const [dx, dy] of [
    [1, 0],
    [-1, 0],
    [0, 1],
    [0, -1],
  ] as const) {
    ctx.moveTo(x + dx * 5, y + dy * 5);
    ctx.lineTo(x + dx * 10, y + dy * 10);
  }
  for (const [colour, width] of [
    [colours.background, 4],
    [colours.stage, 2],
  ] as const) {
    [ctx.strokeStyle, ctx.lineWidth] = [colour, width];
    ctx.stroke();
  }
  ctx.lineWidth = 1;
}

/** Draws the scale bar, and says which way the axes grow. */
export function drawScale({
  ctx,
  transform,
  colours,
  size,
  orientation: { right, up },
}: MapCanvas): void {
  const steps = roundLength(70 / transform.scale);
  [ctx.fillStyle, ctx.textAlign] = [colours.text, 'left'];
  ctx.fillRect(8, size.y - 11, steps * transform.scale, 2);
  ctx.fillText(`${formatNumber(steps)} steps`, 14 + steps * transform.scale, size.y - 6);
  ctx.textAlign = 'right';
  const [across, along] = [right.sign > 0 ? '→' : '←', up.sign > 0 ? '↑' : '↓'];
  const directions = `${right.axis} ${across}   ${up.axis} ${along}`;
  ctx.fillText(directions, size.x - 8, size.y - 6);
}
