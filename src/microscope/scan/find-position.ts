// SPDX-License-Identifier: Apache-2.0
import { NoMatch } from '../../calibration/locate/search-rig';
import { hasCode, invalidInput, messageOf, StageError } from '../../core/errors';
import { formatPosition, ORIGIN, type Position } from '../../core/position';
import { quote } from '../../core/text';
import { ignore } from '../../core/waiting';
import type { PointOutlet } from '../../scan/sinks/flow-messages';
import type { StoredScan } from '../../scan/store/scan-store';
import { goBack } from '../../stage/go-back';
import { corrected } from '../../stage/track';
import type { Call } from '../action';
import { PositionSearch } from './position-search';

/** Which scan's pictures to use; by default the one that was cut short or paused last. */
export interface ScanChoice {
  id: string | undefined;
  /** In place of the scan's own camera. */
  camera?: string | undefined;
  /** The flow that lights a scan with `waitBefore`, unless that scan is running. */
  outlet?: PointOutlet | undefined;
}

/** Mends a lost position from a saved scan's pictures, or throws `POSITION_LOST`. */
export async function findPosition({ id, camera, outlet }: ScanChoice, call: Call): Promise<void> {
  const { microscope, job } = call;
  const { stage, scanJobs } = microscope;
  const named = id === undefined ? undefined : await namedScan(id, call);
  if (stage.tracker.isTrusted) return;
  try {
    const scan = named ?? (await lastScan(call));
    const flow = outlet ?? scanJobs.of(scanJobs.find(scan.record.id))?.outlet;
    const search = await PositionSearch.prepare({ ...scan, camera, outlet: flow }, call);
    await stage.loggingMoves({ id: scan.record.id, job }, async () => {
      const error = await backUnlessFound(call, () => search.run());
      await stage.tracker.replace(corrected(stage.tracker.track, error));
      job.log(`The position was found again. It was out by ${formatPosition(error)}.`);
      await search.restoreGears();
    });
  } catch (error) {
    const isHindered = hasCode(error, 'CAMERA', 'POINT_FAILED', 'OUT_OF_LIMITS');
    if (!isHindered && !(error instanceof NoMatch)) throw error;
    throw new StageError(
      'POSITION_LOST',
      `The position was not found again: ${messageOf(error).replace(/\.$/, '')}. ` +
        stage.tracker.lostError().message,
    );
  }
}

// The count is as exact as ever, so this is the true start too, and failed searches do not add up.
async function backUnlessFound(
  { microscope: { stage }, job }: Call,
  search: () => Promise<Position>,
): Promise<Position> {
  const start = stage.tracker.mark();
  try {
    return await search();
  } catch (error) {
    await goBack(stage, job, { start, error, backlash: ORIGIN });
    throw error;
  }
}

async function namedScan(id: string, call: Call): Promise<StoredScan> {
  const scan = await call.microscope.scans.find(id);
  if (scan) return scan;
  throw invalidInput(
    `${call.labelOf('id')} is ${quote(id)}, but this stage has no such saved scan. ` +
      'Give the id from a result or from scan.json, or leave it out.',
  );
}

// Of several scans that took turns, the stage stopped near a picture of the one that moved last.
async function lastScan(call: Call): Promise<StoredScan> {
  const { scheduler, scanJobs, stage } = call.microscope;
  const scans: StoredScan[] = [];
  for (const { id } of scheduler.jobs.flatMap((job) => scanJobs.of(job) ?? [])) {
    const scan = await call.microscope.scans.find(id);
    if (scan) scans.push(scan);
  }
  scans.push(...(await call.microscope.lastScan.candidates(ignore)));
  const withPictures = scans.filter(({ record }) => record.plan.measure === 'camera');
  const movedLast = stage.tracker.track.pictureLog?.scan;
  const scan = withPictures.find(({ record }) => record.id === movedLast) ?? withPictures[0];
  if (!scan) throw new NoMatch('no scan with pictures was cut short');
  return scan;
}
