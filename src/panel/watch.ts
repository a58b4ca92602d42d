// SPDX-License-Identifier: Apache-2.0
import type { MapCell, Outline } from '../scan/sinks/map/types';
import type { PanelSettings, ScanUpdate, StatusUpdate } from '../web/panel/protocol';
import { type RequestError, requestError } from './answers';
import type { StageClient } from './client';

const RETRY_MS = 1500;

/** The latest scan, with all that has been heard of it. */
export interface WatchedScan extends Omit<ScanUpdate, 'outline' | 'cells'> {
  outline: Outline;
  /** By their spot. */
  cells: ReadonlyMap<string, MapCell>;
}

/** The latest status update, with what earlier ones said and it leaves out. */
export interface StageSnapshot extends Omit<StatusUpdate, 'settings' | 'scan'> {
  settings: PanelSettings;
  scan?: WatchedScan;
}

/** The last that was heard of a stage, and why nothing is heard now. */
export interface WatchState {
  snapshot?: StageSnapshot;
  fault?: RequestError;
  isLive: boolean;
}

/** The callbacks of `watch`. */
export interface Watcher {
  onUpdate: (snapshot: StageSnapshot) => void;
  /** The stage cannot be reached; the watch goes on trying. */
  onError: (error: RequestError) => void;
}

/** Waits for a time, or less if the signal aborts. */
export function delay(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, signal.aborted ? 0 : ms);
    signal.addEventListener('abort', end);
  });
}

function mergedScan(update?: ScanUpdate, last?: WatchedScan): WatchedScan | undefined {
  const outline = update?.outline ?? last?.outline;
  if (!update || !outline) return undefined;
  const cells = new Map(update.outline ? [] : last?.cells);
  for (const cell of update.cells) cells.set(`${cell.x},${cell.y}`, cell);
  return { ...update, outline, cells };
}

function merged(update: StatusUpdate, last: StageSnapshot | undefined): StageSnapshot {
  // The first update always has the settings.
  const settings = (update.settings ?? last?.settings) as PanelSettings;
  return { ...update, settings, scan: mergedScan(update.scan, last?.scan) };
}

/** Follows a stage until the signal aborts. */
export async function watch(
  client: StageClient,
  watcher: Watcher,
  signal: AbortSignal,
): Promise<void> {
  let last: StageSnapshot | undefined;
  while (!signal.aborted) {
    try {
      last = merged(await client.nextUpdate(last?.cursor, signal), last);
    } catch (error) {
      last = undefined;
      if (!signal.aborted) watcher.onError(requestError(error));
      await delay(RETRY_MS, signal);
    }
    if (last && !signal.aborted) watcher.onUpdate(last);
  }
}
