// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../../src/core/position';
import type { Preview } from '../../../src/web/editor/protocol';
import type { MapCanvas } from '../map/canvas';
import { clearMap, drawDot, drawPath, drawScale, drawStage, drawTravel } from '../map/canvas';
import { extentOf } from '../map/preview';
import { type Area, areaOf, cornersOf, type MapTransform, orientationOf } from '../map/transform';
import type { StageSnapshot } from '../watch';
import { fieldOf, type ScanLayer } from './scan-layer';

const MAX_PLACES = 400;
const MAX_LABELS = 20;

/** All that the sidebar's map shows. */
export interface Scene {
  snapshot: StageSnapshot;
  scan?: ScanLayer;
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

function areaShown({ snapshot, scan, planned, zoom }: Scene): Area {
  const here = snapshot.status.position ?? { x: 0, y: 0 };
  if (zoom === 'scan' && planned) return areaOf(extentOf(planned));
  if (zoom === 'scan' && scan) {
    const { spots, pitch } = scan.outline;
    const field = snapshot.settings.cameraMapping && scan.hasTiles ? fieldCorners(snapshot) : [];
    const half = (axis: keyof XY): number =>
      Math.max((pitch[axis] || pitch.x || pitch.y) / 2, ...field.map((corner) => corner[axis]));
    return areaOf(
      spots.map((spot) => scan.toStagePosition(spot)),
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
export function drawScene(canvas: HTMLCanvasElement, scene: Scene): MapTransform | undefined {
  const { snapshot, scan, planned } = scene;
  const { travel, settings, status } = snapshot;
  const map = clearMap(canvas, areaShown(scene), orientationOf(settings.cameraMapping));
  if (!map) return undefined;
  drawTravel(map, travel);
  if (planned) drawPath(map, planned.path, travel);
  else scan?.draw(map, settings.cameraMapping);
  drawPlaces(map, snapshot);
  if (status.position) {
    drawField(map, snapshot, status.position);
    drawStage(map, status.position);
  }
  drawScale(map);
  return map.transform;
}
