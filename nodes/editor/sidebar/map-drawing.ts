// SPDX-License-Identifier: Apache-2.0
import type { Spot } from '../../../src/scan/sinks/map/types';
import type { Preview } from '../../../src/web/editor/protocol';
import { extentOf } from '../map/preview';
import type { Sheet } from '../map/sheet';
import { drawDot, drawPath, drawScale, drawStage, drawTravel, newSheet } from '../map/sheet';
import { type Area, areaOf, bearingsOf, cornersOf, type View } from '../map/view';
import type { Now } from '../watch';
import { fieldOf, type ScanLayer } from './scan-layer';

const MAX_PLACES = 400;
const MAX_LABELS = 20;

/** All that the sidebar's map shows. */
export interface Scene {
  now: Now;
  scan?: ScanLayer;
  /** A plan that has not been started; it takes the place of the last scan. */
  proposal?: Preview;
  zoom: 'scan' | 'travel';
}

function fieldCorners({ settings }: Now): Spot[] {
  const field = fieldOf(settings.cameraMapping);
  const corners = [
    [-1, -1],
    [1, -1],
    [1, 1],
    [-1, 1],
  ] as const;
  return field ? corners.map(([x, y]) => field.transformPoint({ x: x / 2, y: y / 2 })) : [];
}

function areaShown({ now, scan, proposal, zoom }: Scene): Area {
  const here = now.status.position ?? { x: 0, y: 0 };
  if (zoom === 'scan' && proposal) return areaOf(extentOf(proposal));
  if (zoom === 'scan' && scan) {
    const { spots, pitch } = scan.outline;
    const field = now.settings.cameraMapping && scan.hasTiles ? fieldCorners(now) : [];
    const half = (axis: keyof Spot): number =>
      Math.max((pitch[axis] || pitch.x || pitch.y) / 2, ...field.map((corner) => corner[axis]));
    return areaOf(
      spots.map((spot) => scan.today(spot)),
      { x: half('x'), y: half('y') },
    );
  }
  return areaOf([here, ...(now.travel ? cornersOf(now.travel, here) : [])]);
}

function drawPlaces(sheet: Sheet, { settings }: Now): void {
  const { pen, view, inks } = sheet;
  const places = Object.entries(settings.places).slice(0, MAX_PLACES);
  for (const [name, { x, y }] of places) {
    if (x === undefined || y === undefined) continue;
    pen.fillStyle = inks.paper;
    drawDot(sheet, { x, y }, 4);
    [pen.fillStyle, pen.strokeStyle, pen.textAlign] = [inks.text, inks.paper, 'left'];
    drawDot(sheet, { x, y }, 2.5);
    if (places.length > MAX_LABELS) continue;
    const at = view.place({ x, y });
    [pen.lineWidth, pen.lineJoin] = [3, 'round'];
    pen.strokeText(name, at.x + 7, at.y - 6, 90);
    pen.fillText(name, at.x + 7, at.y - 6, 90);
    pen.lineWidth = 1;
  }
}

function drawField({ pen, view, inks }: Sheet, now: Now, here: Spot): void {
  pen.beginPath();
  for (const corner of fieldCorners(now)) {
    const { x, y } = view.place({ x: here.x + corner.x, y: here.y + corner.y });
    pen.lineTo(x, y);
  }
  pen.closePath();
  pen.strokeStyle = inks.stage;
  pen.setLineDash([3, 3]);
  pen.stroke();
  pen.setLineDash([]);
}

/** Draws a scene, and gives how it lies on the canvas. */
export function drawScene(canvas: HTMLCanvasElement, scene: Scene): View | undefined {
  const { now, scan, proposal } = scene;
  const { travel, settings, status } = now;
  const sheet = newSheet(canvas, areaShown(scene), bearingsOf(settings.cameraMapping));
  if (!sheet) return undefined;
  drawTravel(sheet, travel);
  if (proposal) drawPath(sheet, proposal.path, travel);
  else scan?.draw(sheet, settings.cameraMapping);
  drawPlaces(sheet, now);
  if (status.position) {
    drawField(sheet, now, status.position);
    drawStage(sheet, status.position);
  }
  drawScale(sheet);
  return sheet.view;
}
