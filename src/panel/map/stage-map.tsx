// SPDX-License-Identifier: Apache-2.0
import { interpolateViridis } from 'd3-scale-chromatic';
import { ZoomIn, ZoomOut } from 'lucide-preact';
import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { XY } from '../../core/position';
import { formatNumber } from '../../results/report/format';
import { usePanel } from '../context';
import { useLatest, useTask, useVisible } from '../hooks';
import { timeInWords } from '../results/words';
import { reveal } from '../visibility';
import { delay, type StageSnapshot } from '../watch';
import { Button } from '../widgets';
import { hasLimits } from './canvas';
import { cellAt, rangeOf } from './scan-layer';
import { drawScene, type MapScene } from './scene';
import { Thumbnails } from './thumbnails';
import type { MapTransform } from './transform';

const RAMP = `linear-gradient(to right, ${[0, 0.25, 0.5, 0.75, 1].map(interpolateViridis).join()})`;
const NEW_TILES_MS = 400;

function isScanning({ jobs }: StageSnapshot): boolean {
  return jobs.some(({ action, status }) => action === 'scan' && status === 'running');
}

function captionOf({ snapshot, planned, zoom }: MapScene): string {
  const { travel, scan } = snapshot;
  if (zoom === 'scan' && planned) return 'The scan that you are planning';
  if (zoom === 'scan' && scan) {
    const { name = 'Scan', count, total, startedAt } = scan;
    const points = `${name}: ${formatNumber(count)} of ${formatNumber(total)} points`;
    return isScanning(snapshot) ? points : `Last scan, ${timeInWords(startedAt)}. ${points}`;
  }
  if (!travel) return '';
  return hasLimits(travel)
    ? 'The stage stays within these limits.'
    : 'The stage stays within the dashes.';
}

// One at a time, so that Stop always finds a free connection.
function useThumbnails({ isVisible }: { isVisible: boolean }, redraw: () => void): Thumbnails {
  const { snapshot, client, isLive } = usePanel();
  const latest = useLatest(snapshot.scan);
  const thumbnails = useMemo(() => new Thumbnails(), [snapshot.scan?.key]);
  useTask(
    async (signal) => {
      while (isVisible && isLive && latest.current && !signal.aborted) {
        if (await thumbnails.fetchNext(latest.current, client, signal)) redraw();
        else await delay(NEW_TILES_MS, signal);
      }
    },
    [thumbnails, isVisible, isLive],
  );
  return thumbnails;
}

function usePointing(transform: { current: MapTransform | undefined }): object {
  const { snapshot, allowed, run } = usePanel();
  const mayGo = allowed.move && snapshot.status.positionTrusted;
  const spotUnder = ({ offsetX: x, offsetY: y }: MouseEvent): XY | undefined => {
    const spot = transform.current?.spotAt({ x, y });
    return spot && { x: Math.round(spot.x), y: Math.round(spot.y) };
  };
  const onMouseMove = (event: MouseEvent): void => {
    const [spot, scale] = [spotUnder(event), transform.current?.scale];
    if (!spot || !scale) return;
    const value = snapshot.scan && cellAt(snapshot.scan, spot, 6 / scale)?.value;
    const lines = [`x ${spot.x}, y ${spot.y}`];
    if (value !== undefined) lines.push(`Reading: ${formatNumber(value)}`);
    if (mayGo) lines.push('Double-click to go there');
    (event.currentTarget as HTMLElement).title = lines.join('\n');
  };
  const onDblClick = (event: MouseEvent): void => {
    const spot = spotUnder(event);
    if (spot && mayGo) void run('move', { ...spot, mode: 'absolute', whenBusy: 'refuse' });
  };
  return { onMouseMove, onDblClick };
}

function ColourKey({ range: [low, high] }: { range: [number, number] }): VNode {
  return (
    <div class="of-line of-hint">
      Reading: {formatNumber(low)}
      <div class="of-ramp of-grow" style={{ background: RAMP }} />
      {formatNumber(high)}
    </div>
  );
}

/** The map of the travel, with the latest scan or the one that is being planned. */
export function StageMap(): VNode {
  const { snapshot, choices } = usePanel();
  const [{ scan }, { planned }] = [snapshot, choices];
  const canvas = useRef<HTMLCanvasElement>(null);
  const transform = useRef<MapTransform | undefined>(undefined);
  const [[zoom, setZoom], [, setDrawn]] = [useState<MapScene['zoom']>('scan'), useState({})];
  const [isVisible, redraw] = [useVisible(canvas), () => setDrawn({})];
  const scene = { snapshot, planned, zoom, thumbnails: useThumbnails({ isVisible }, redraw) };
  useTask(() => setZoom('scan'), [scan?.key, planned]);
  useTask(() => scan && isScanning(snapshot) && reveal(canvas.current), [scan?.key]);
  useTask((signal) => {
    const sizes = new ResizeObserver(redraw);
    if (canvas.current) sizes.observe(canvas.current);
    signal.addEventListener('abort', () => sizes.disconnect());
  }, []);
  useLayoutEffect(() => {
    if (isVisible && canvas.current) transform.current = drawScene(canvas.current, scene);
  });
  const range = scan && !planned ? rangeOf(scan) : undefined;
  const pointing = usePointing(transform);
  return (
    <div class="of-stack of-map-box">
      <canvas ref={canvas} class="of-map" role="img" aria-label="Map of the travel" {...pointing} />
      {range && <ColourKey range={range} />}
      <div class="of-hint of-caption">{captionOf(scene)}</div>
      {(scan || planned) && (
        <Button
          icon={zoom === 'scan' ? ZoomOut : ZoomIn}
          title={zoom === 'scan' ? 'Show the whole travel' : 'Show the scan'}
          onClick={() => setZoom(zoom === 'scan' ? 'travel' : 'scan')}
        />
      )}
    </div>
  );
}
