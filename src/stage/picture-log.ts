// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../core/numbers';
import { longestAxis, type Position, type XY } from '../core/position';

// A power cut leaves a doubt of one move, so these bound it. A usual tile is still one move.
const MAX_MOVE = { sideways: 4000, sidewaysWhileLost: 1000, z: 100 };
// More than the slack of any gears.
const ENGAGED_TRAVEL = 1000;
const MAX_APPROACHES = 16;

/** What the search for a lost position must know of the last scan that saved pictures. */
export interface PictureLog {
  /** The scan's id. */
  scan: string;
  /** The lowest and the highest physical z that it is known to have reached. */
  heights: number[];
  /** A search has since found z, and may have left it a few steps out. */
  wasZFound?: boolean;
  /** How far x and y had gone since they last reversed, for the pictures from each index on. */
  approaches: (XY & { index: number })[];
}

/** Gives the most steps that one command of a picture scan's leg may have. */
export function longestLoggedPiece(leg: Position, { isLost }: { isLost: boolean }): number {
  const sideways = isLost ? MAX_MOVE.sidewaysWhileLost : MAX_MOVE.sideways;
  return Math.min(sideways, Math.floor((MAX_MOVE.z * longestAxis(leg)) / Math.abs(leg.z)));
}

/** Adds heights that a scan has reached; the log of any other scan is dropped. */
export function withHeights(log: PictureLog | undefined, scan: string, z: number[]): PictureLog {
  const own = log?.scan === scan ? log : { scan, heights: [], approaches: [] };
  return { ...own, heights: [Math.min(...own.heights, ...z), Math.max(...own.heights, ...z)] };
}

/** Adds how the gears stand for a picture, and gives the same log if that is nothing new. */
export function withApproach(log: PictureLog, index: number, travel: XY): PictureLog {
  const x = clamp(travel.x, -ENGAGED_TRAVEL, ENGAGED_TRAVEL);
  const y = clamp(travel.y, -ENGAGED_TRAVEL, ENGAGED_TRAVEL);
  const last = log.approaches.at(-1);
  if (last && last.index <= index && last.x === x && last.y === y) return log;
  const earlier = log.approaches.filter((it) => it.index < index).slice(1 - MAX_APPROACHES);
  return { ...log, approaches: [...earlier, { index, x, y }] };
}

/** Gives how the gears stood for a picture, unless that is too long ago. */
export function approachOf({ approaches }: PictureLog, index: number): XY | undefined {
  return approaches.findLast((it) => it.index <= index);
}
