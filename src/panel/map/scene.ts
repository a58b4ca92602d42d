// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../core/position';
import type { Preview } from '../../web/panel/protocol';
import type { StageSnapshot } from '../watch';
import {
  clearMap,
  drawDot,
  drawPath,
  drawScale,
  drawStage,
  drawTravel,
  type MapCanvas,
} from './canvas';
import { extentOf } from './preview';
import { drawScan, fieldOf, toStagePosition } from './scan-layer';
import type { Thumbnails } from './thumbnails';
import { type Area, areaOf, cornersOf, type MapTransform, orientationOf } from './transform';

const MAX_PLACES = 400;
const MAX_LABELS = 20;

/** All that the panel's map shows. */
export interface MapScene {
  snapshot: StageSnapshot;
  thumbnails: Thumbnails;
  /** A plan that has not been started; it takes the place of the last scan. */
  planned?: Preview;
  zoom: 'scan' | 'travel';
}

function fieldCorners({ settings }: StageSnapshot): XY[] {
  const field = fieldOf(settings.cameraMapping);
  const corners = [
    [-1, -1],
    [1, -1],
    [1, 1],
    [-1, 1],
  ] as const;
  return field ? corners.map(([x, y]) => field.transformPoint({ x: x / 2, y: y / 2 })) : [];
}

function areaShown({ snapshot, planned, zoom }: MapScene): Area {
  const { scan } = snapshot;
  const here = snapshot.status.position ?? { x: 0, y: 0 };
  if (zoom === 'scan' && planned) return areaOf(extentOf(planned));
  if (zoom === 'scan' && scan) {
    const { spots, pitch } = scan.outline;
    const field = [...scan.cells.values()].some(({ tile }) => tile) ? fieldCorners(snapshot) : [];
    const half = (axis: keyof XY): number =>
      Math.max((pitch[axis] || pitch.x || pitch.y) / 2, ...field.map((corner) => corner[axis]));
    return areaOf(
      spots.map((spot) => toStagePosition(scan, spot)),
      { x: half('x'), y: half('y') },
    );
  }
  return areaOf([here, ...(snapshot.travel ? cornersOf(snapshot.travel, here) : [])]);
}

function drawPlaces(map: MapCanvas, { settings }: StageSnapshot): void {
  const { ctx, transform, colours } = map;
  const places = Object.entries(settings.places).slice(0, MAX_PLACES);
  for (const [name, { x, y }] of places) {
    if (x === undefined || y === undefined) continue;
    ctx.fillStyle = colours.background;
    drawDot(map, { x, y }, 4);
    [ctx.fillStyle, ctx.strokeStyle, ctx.textAlign] = [colours.text, colours.background, 'left'];
    drawDot(map, { x, y }, 2.5);
    if (places.length > MAX_LABELS) continue;
    const at = transform.toPixel({ x, y });
    [ctx.lineWidth, ctx.lineJoin] = [3, 'round'];
    ctx.strokeText(name, at.x + 7, at.y - 6, 90);
    ctx.fillText(name, at.x + 7, at.y - 6, 90);
    ctx.lineWidth = 1;
  }
}

function drawField(
  { ctx, transform, colours }: MapCanvas,
  snapshot: StageSnapshot,
  here: XY,
): void {
  ctx.beginPath();
  for (const corner of fieldCorners(snapshot)) {
    const { x, y } = transform.toPixel({ x: here.x + corner.x, y: here.y + corner.y });
    ctx.lineTo(x, y);
  }
  ctx.closePath();
  ctx.strokeStyle = colours.stage;
  ctx.setLineDash([3, 3]);
  ctx.stroke();
  ctx.setLineDash([]);
}

/** Draws a scene, and gives how it lies on the canvas. */
export function drawScene(canvas: HTMLCanvasElement, scene: MapScene): MapTransform | undefined {
  const { snapshot, thumbnails, planned } = scene;
  const { travel, settings, status, scan } = snapshot;
  const map = clearMap(canvas, areaShown(scene), orientationOf(settings.cameraMapping));
  if (!map) return undefined;
  drawTravel(map, travel);
  if (planned) drawPath(map, planned.path, travel);
  else if (scan) drawScan(map, scan, { thumbnails, mapping: settings.cameraMapping });
  drawPlaces(map, snapshot);
  if (status.position) {
    drawField(map, snapshot, status.position);
    drawStage(map, status.position);
  }
  drawScale(map);
  return map.transform;
}
