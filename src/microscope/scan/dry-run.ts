// SPDX-License-Identifier: Apache-2.0
import { zApproach } from '../../calibration/rig';
import { ORIGIN } from '../../core/position';
import { type FocusPlan, tilesPerSite } from '../../scan/plan/layout';
import { sizeOf } from '../../scan/plan/offsets';
import type { ScanResult } from '../../scan/result';
import { type DiskNeed, lackOfSpace } from '../../scan/store/disk-space';
import { Tally } from '../../scan/tally';
import { motorLeg, motorSeconds } from '../../stage/legs';
import { stitchedBytes, stitchingOf } from '../stitch/scan-setup';
import type { PreparedScan } from './prepare';

const EEPROM_WRITES = 100_000;
const HEAVY_SHARE = 0.05;
const SURFACE = { firstChecks: 8, tilesPerCheck: 12 };
/** What checking a predicted focus adds to a tile: z steps, approaches from below, and frames. */
const CHECK = { steps: 250, approaches: 1, frames: 2 };

/** Gives the count, the bounds, the moves, the time and the disk space of a plan. */
export async function dryRunResult(scan: PreparedScan): Promise<ScanResult> {
  const { record, layout, trace } = scan;
  const round = roundSeconds(scan);
  const measuring = ((round - trace.roundSeconds) * record.total) / trace.points;
  const lastRoundEnds = (layout.rounds - 1) * layout.every + round;
  const busy = trace.motorSeconds + measuring;
  const need = await diskNeed(scan, record.total);
  const lack = lackOfSpace(need);
  const rounded = (seconds: number): number => Math.round(seconds * 1000) / 1000;
  return {
    ...new Tally().summary,
    id: record.id,
    status: 'planned',
    count: record.total,
    total: record.total,
    seconds: rounded(layout.every > 0 && layout.rounds > 1 ? lastRoundEnds : busy),
    motorSeconds: rounded(trace.motorSeconds),
    moves: trace.moves,
    bounds: trace.bounds,
    ...need,
    path: trace.path,
    warnings: [...record.warnings, ...warningsFor(scan), ...(lack ? [lack] : [])],
  };
}

/** Estimates the space for so many pictures; a scan that takes none has no need. */
export async function diskNeed(scan: PreparedScan, frames: number): Promise<DiskNeed | undefined> {
  const { bytes } = scan.detector.cost;
  if (bytes === undefined) return undefined;
  if (scan.record.plan.save === false) return { frames, bytes: 0 };
  const toStitch = stitchingOf(scan);
  const each = bytes + (toStitch ? stitchedBytes(toStitch) : 0);
  return { frames, bytes: frames * each, freeBytes: await scan.microscope.scans.freeBytes() };
}

/** Says what a user should know before a plan runs. */
export function warningsFor(scan: PreparedScan): string[] {
  const { microscope, record, layout, trace } = scan;
  const warnings: string[] = [];
  const wear = trace.moves / EEPROM_WRITES;
  if (microscope.stage.driver.traits.wearsEeprom && wear >= HEAVY_SHARE) {
    warnings.push(
      `This firmware writes its EEPROM at each move, and these ${trace.moves} moves use ` +
        `${Math.round(wear * 100)}% of its rated life. Use fewer points, or firmware v1.`,
    );
  }
  if (record.optics && !record.optics.geometry && tilesPerSite(layout) > 1) {
    warnings.push(
      'The camera is not mapped, so the tiles cannot be placed for stitching. Run the ' +
        'camera-mapping node first.',
    );
  }
  const busy = roundSeconds(scan) / (microscope.port.speed ?? 1);
  if (layout.rounds > 1 && layout.every > 0 && busy > layout.every) {
    warnings.push(
      `A round takes about ${busy.toFixed(1)} s, but one is due every ${layout.every} s, so ` +
        'rounds will be late or missed. Raise repeat.every, or use fewer points.',
    );
  }
  return warnings;
}

/** Estimates the seconds that one round keeps the stage busy. */
export function roundSeconds(scan: PreparedScan): number {
  const { layout, detector, trace } = scan;
  const positions = trace.points / Math.max(layout.channels.length, 1);
  const previews = previewSeconds(scan, positions / sizeOf(layout.z));
  const measuring = trace.points * (detector.cost.seconds + settleSeconds(scan));
  return trace.roundSeconds + measuring + previews;
}

// The frames and the sweeps with which strategies look at tiles before they are measured.
function previewSeconds(scan: PreparedScan, tiles: number): number {
  const { layout, detector } = scan;
  const { focus, follow, sites } = layout;
  const isOnePicture = scan.trace.points === tiles;
  const isPreviewed = !isOnePicture && (follow || focus?.mode === 'surface');
  const previews = isPreviewed ? tiles * detector.cost.seconds : 0;
  if (!focus) return previews;
  const sweeps = focus.mode === 'tile' ? tiles : sites.length;
  const perSite = SURFACE.firstChecks + tilesPerSite(layout) / SURFACE.tilesPerCheck;
  const checks = focus.mode === 'surface' ? Math.min(tiles - sweeps, sites.length * perSite) : 0;
  return previews + sweeps * sweepSeconds(scan, focus) + checks * focusingSeconds(scan, CHECK);
}

function sweepSeconds(scan: PreparedScan, { range }: FocusPlan): number {
  // Down, through the range and back to its middle; in motion, only over the focus and back.
  return scan.camera?.stream
    ? focusingSeconds(scan, { steps: range, approaches: 2, frames: 4 })
    : focusingSeconds(scan, { steps: 2 * range, approaches: 3, frames: 10 });
}

function focusingSeconds(scan: PreparedScan, { steps, approaches, frames }: typeof CHECK): number {
  const { stage } = scan.microscope;
  const rules = stage.rules();
  const z = steps + 2 * approaches * zApproach(rules);
  const moving = motorSeconds(motorLeg({ ...ORIGIN, z }, rules), stage.driver.timing, frames);
  return moving + frames * (settleSeconds(scan) + scan.detector.cost.seconds);
}

function settleSeconds({ microscope, detector }: PreparedScan): number {
  return microscope.settings.values.settleTime ?? detector.cost.settleSeconds;
}
