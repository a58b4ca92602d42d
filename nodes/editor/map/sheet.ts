// SPDX-License-Identifier: Apache-2.0

import { clamp } from '../../../src/core/numbers';
import { formatNumber } from '../../../src/results/report/format';
import type { Spot } from '../../../src/scan/sinks/map/types';
import type { Bounds } from '../../../src/stage/bounds';
import { type Area, type Bearings, type View, viewOf } from './view';

/** The colours of a map, which follow the editor's theme where it has one for the purpose. */
export interface Inks {
  paper: string;
  beyond: string;
  faint: string;
  text: string;
  wrong: string;
  plan: string;
  stage: string;
}

/** A map that is being drawn. */
export interface Sheet {
  pen: CanvasRenderingContext2D;
  view: View;
  inks: Inks;
  size: Spot;
  bearings: Bearings;
}

function inksOf(canvas: HTMLCanvasElement): Inks {
  const style = getComputedStyle(canvas);
  const themed = (name: string): string => style.getPropertyValue(`--red-ui-${name}`);
  return {
    paper: themed('secondary-background'),
    beyond: themed('secondary-background-selected'),
    faint: themed('tertiary-text-color'),
    text: themed('primary-text-color'),
    wrong: themed('text-color-error'),
    plan: '#2b7bba',
    stage: '#e8590c',
  };
}

/** Clears a canvas for a map of an area; one that is not on the page gives nothing. */
export function newSheet(
  canvas: HTMLCanvasElement,
  area: Area,
  bearings: Bearings,
): Sheet | undefined {
  const size = { x: canvas.clientWidth, y: canvas.clientHeight };
  const pen = canvas.getContext('2d');
  if (!pen || size.x === 0) return undefined;
  [canvas.width, canvas.height] = [size.x * devicePixelRatio, size.y * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  return { pen, view: viewOf(area, bearings, size), inks: inksOf(canvas), size, bearings };
}

/** Shades what lies beyond the travel; limits have a solid edge, and the reach a dashed one. */
export function drawTravel({ pen, view, inks, size }: Sheet, travel: Bounds | undefined): void {
  pen.fillStyle = travel ? inks.beyond : inks.paper;
  pen.fillRect(0, 0, size.x, size.y);
  if (!travel) return;
  // Far off the canvas, a dashed line would be slow to draw.
  const near = (spot: Spot): Spot => {
    const { x, y } = view.place(spot);
    return { x: clamp(x, -5, size.x + 5), y: clamp(y, -5, size.y + 5) };
  };
  const from = near({ x: travel.x.min, y: travel.y.min });
  const to = near({ x: travel.x.max, y: travel.y.max });
  pen.beginPath();
  pen.rect(from.x, from.y, to.x - from.x, to.y - from.y);
  [pen.fillStyle, pen.strokeStyle] = [inks.paper, inks.faint];
  pen.setLineDash(hasLimits(travel) ? [] : [4, 3]);
  pen.fill();
  pen.stroke();
  pen.setLineDash([]);
}

/** Tells whether x and y have limits at both ends, rather than the default reach. */
export function hasLimits({ x, y }: Bounds): boolean {
  return [x, y].every(({ setBy }) => setBy.min === 'limits' && setBy.max === 'limits');
}

/** Draws a round mark at a spot, in the fill colour. */
export function drawDot({ pen, view }: Sheet, spot: Spot, radius: number): void {
  const { x, y } = view.place(spot);
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

/** Draws the order of a plan's visits, with those beyond the travel in the colour of errors. */
export function drawPath(sheet: Sheet, path: Spot[], travel: Bounds | undefined): void {
  const { pen, view, inks } = sheet;
  pen.beginPath();
  for (const { x, y } of path.map((spot) => view.place(spot))) pen.lineTo(x, y);
  [pen.strokeStyle, pen.globalAlpha] = [inks.plan, 0.45];
  pen.stroke();
  pen.globalAlpha = 1;
  const isBeyond = (spot: Spot, axis: keyof Spot): boolean =>
    travel !== undefined && (spot[axis] < travel[axis].min || spot[axis] > travel[axis].max);
  const radius = dotRadius(path.length);
  for (const [index, spot] of path.entries()) {
    pen.fillStyle = isBeyond(spot, 'x') || isBeyond(spot, 'y') ? inks.wrong : inks.plan;
    drawDot(sheet, spot, index === 0 ? 4.5 : radius);
  }
}

function dotRadius(count: number): number {
  if (count > 1000) return 0.8;
  return count > 150 ? 1.5 : 2.5;
}

/** Draws the cross hairs that stand for the stage. */
export function drawStage({ pen, view, inks }: Sheet, spot: Spot): void {
  const { x, y } = view.place(spot);
  pen.beginPath();
  pen.arc(x, y, 5, 0, 2 * Math.PI);
  for (const [dx, dy] of [
    [1, 0],
    [-1, 0],
    [0, 1],
    [0, -1],
  ] as const) {
    pen.moveTo(x + dx * 5, y + dy * 5);
    pen.lineTo(x + dx * 10, y + dy * 10);
  }
  for (const [ink, width] of [
    [inks.paper, 4],
    [inks.stage, 2],
  ] as const) {
    [pen.strokeStyle, pen.lineWidth] = [ink, width];
    pen.stroke();
  }
  pen.lineWidth = 1;
}

/** Draws the scale bar, and says which way the axes grow. */
export function drawScale({ pen, view, inks, size, bearings: { right, up } }: Sheet): void {
  const most = 70 / view.scale;
  const power = 10 ** Math.floor(Math.log10(most));
  const steps = power * ([5, 2].find((factor) => factor * power <= most) ?? 1);
  [pen.fillStyle, pen.textAlign] = [inks.text, 'left'];
  pen.fillRect(8, size.y - 11, steps * view.scale, 2);
  pen.fillText(`${formatNumber(steps)} steps`, 14 + steps * view.scale, size.y - 6);
  pen.textAlign = 'right';
  const [across, along] = [right.sign > 0 ? '→' : '←', up.sign > 0 ? '↑' : '↓'];
  const ways = `${right.axis} ${across}   ${up.axis} ${along}`;
  pen.fillText(ways, size.x - 8, size.y - 6);
}
