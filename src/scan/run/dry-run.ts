// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../../core/position';
import { tilesPerSite } from '../plan/layout';
import { sizeOf } from '../plan/lines';
import type { Rehearsal } from '../plan/rehearse';
import { diskNeed, lackOfSpace } from './disk-space';
import { MAX_LISTED, type ScanResult } from './result';
import type { PreparedScan, ScanTools } from './setup';
import { Tally } from './tally';

const EEPROM_WRITES = 100_000;
const HEAVY_SHARE = 0.05;

/** Estimates the seconds that one round keeps the stage busy. */
export function roundSeconds(scan: PreparedScan, { settings }: ScanTools): number {
  const { layout, probe, rehearsal } = scan;
  const { points } = rehearsal;
  const positions = points / Math.max(layout.channels.length, 1);
  const settling = positions * (settings.values.settleTime ?? probe.settleSeconds);
  const looking = probe.secondsLooking?.(positions / sizeOf(layout.z)) ?? 0;
  return rehearsal.roundSeconds + points * probe.seconds + settling + looking;
}

/** Says what a user should know before a plan runs. */
export function cautionsFor(scan: PreparedScan, tools: ScanTools): string[] {
  const { layout, rehearsal } = scan;
  const cautions: string[] = [];
  const wear = rehearsal.moves / EEPROM_WRITES;
  if (tools.stage.driver.traits.wearsEeprom && wear >= HEAVY_SHARE) {
    cautions.push(
      `This firmware writes its EEPROM at each move, and these ${rehearsal.moves} moves use ` +
        `${Math.round(wear * 100)}% of its rated life. Use fewer points, or firmware v1.`,
    );
  }
  const { optics } = scan.record;
  if (optics && !optics.geometry && tilesPerSite(layout) > 1) {
    cautions.push(
      'The camera is not mapped, so the tiles cannot be placed for stitching. Run the ' +
        'camera-mapping node first.',
    );
  }
  const busy = roundSeconds(scan, tools) / (tools.port.speed ?? 1);
  if (layout.rounds > 1 && layout.every > 0 && busy > layout.every) {
    cautions.push(
      `A round takes about ${busy.toFixed(1)} s, but one is due every ${layout.every} s, so ` +
        'rounds will be late or missed. Raise repeat.every, or use fewer points.',
    );
  }
  return cautions;
}

/** Lists the first positions of a plan, in order. */
export function pathOf(rehearsal: Rehearsal): Position[] {
  const path: Position[] = [];
  for (const { position } of rehearsal.targets()) {
    if (path.at(-1) !== position && path.push(position) >= MAX_LISTED) break;
  }
  return path;
}

/** Gives the count, the bounds, the moves, the time and the disk space of a plan. */
export async function dryRunResult(scan: PreparedScan, tools: ScanTools): Promise<ScanResult> {
  const { record, layout, rehearsal } = scan;
  const round = roundSeconds(scan, tools);
  const measuring = (round - rehearsal.roundSeconds) * layout.rounds;
  const lastRoundEnds = (layout.rounds - 1) * layout.every + round;
  const busy = rehearsal.motorSeconds + measuring;
  const need = await diskNeed(scan, tools.scans);
  const lack = lackOfSpace(need);
  const tidy = (seconds: number): number => Math.round(seconds * 1000) / 1000;
  return {
    ...new Tally().summary,
    id: record.id,
    status: 'planned',
    count: record.total,
    total: record.total,
    seconds: tidy(layout.every > 0 && layout.rounds > 1 ? lastRoundEnds : busy),
    motorSeconds: tidy(rehearsal.motorSeconds),
    moves: rehearsal.moves,
    bounds: rehearsal.bounds,
    ...need,
    path: pathOf(rehearsal),
    warnings: [...record.warnings, ...cautionsFor(scan, tools), ...(lack ? [lack] : [])],
  };
}
