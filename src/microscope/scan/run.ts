// SPDX-License-Identifier: Apache-2.0
import { messageOf } from '../../core/errors';
import type { Host } from '../../core/host';
import { overviews } from '../../results/overviews';
import type { ScanSink, Target } from '../../scan/model';
import { type ScanRecord, wasCutShort } from '../../scan/record';
import { ScanRun } from '../../scan/run';
import { FlowMessages, type PointOutlet } from '../../scan/sinks/flow-messages';
import { pictureWarnings } from '../../scan/sinks/picture-warnings';
import { progress } from '../../scan/sinks/progress';
import { checkSpace } from '../../scan/store/disk-space';
import { firstNotMissed } from '../../scan/strategies/time-lapse';
import { stitchingOf } from '../stitch/scan-setup';
import { StitchingSink } from '../stitch/while-scanning';
import { diskNeed, roundSeconds, warningsFor } from './dry-run';
import { warnOnceIn, withFlow } from './parts';
import type { PreparedScan } from './prepare';

/** Runs a scan with the stage, and returns it for `finish`, which needs no stage. */
export async function runScan(
  prepared: PreparedScan,
  outlet: PointOutlet | undefined,
): Promise<ScanRun> {
  const scan = prepared.isResumed ? prepared : await begin(prepared);
  const { microscope, job, record, folder, alsoCutShort } = scan;
  const run = runOf(scan, outlet);
  await run.open();
  if (record.status === 'completed') return run.close().then(() => run);
  await checkSpaceLeft(scan, run).catch(async (error: unknown) => {
    await run.close();
    throw error;
  });
  const last = microscope.lastScan.begin(folder && record.id, { job, alsoCutShort });
  await run.measure({ after: last.saved });
  await last.end({ wasCutShort: wasCutShort(run) }).catch((error) => job.warn(messageOf(error)));
  return run;
}

async function begin(scan: PreparedScan): Promise<PreparedScan> {
  const { microscope, job, record, layout } = scan;
  checkSpace(await diskNeed(scan, record.total));
  record.warnings.push(...warningsFor(scan));
  for (const warning of record.warnings) job.warn(warning);
  if (record.plan.save === false) return scan;
  return { ...scan, folder: await microscope.scans.create(record, layout) };
}

function runOf(scan: PreparedScan, outlet: PointOutlet | undefined): ScanRun {
  const { microscope, job, record, layout, folder, trace } = scan;
  const { host, cameras, scanMaps } = microscope;
  const pointsPerRound = trace.points;
  const pointsBefore = (it: Target): number => it.round * pointsPerRound + it.indexInRound;
  const messages = new FlowMessages(outlet, { record, folder: folder?.path, pointsBefore });
  const sinks: ScanSink[] = [
    scanMaps.sinkFor({ record, layout, folder }),
    progress(job, { layout, pointsPerRound, secondsPerRound: roundSeconds(scan), pointsBefore }),
    messages,
    pictureWarnings(warnOnceIn(scan)),
  ];
  if (folder) {
    const warn = (text: string): void => job.warn(text);
    sinks.push(overviews({ folder, layout }, { imaging: cameras.imaging, stop: job.stop, warn }));
    const toStitch = stitchingOf(scan);
    if (toStitch) sinks.push(new StitchingSink({ ...toStitch, folder }, scan));
  }
  return new ScanRun({
    ...scan,
    age: scan.isResumed ? secondsSinceStart(host, record) : 0,
    detector: record.plan.wait ? withFlow(scan.detector, scan, messages) : scan.detector,
    sinks,
    clock: host.clock,
    ready: () => microscope.ready(job),
  });
}

async function checkSpaceLeft(scan: PreparedScan, { tally, elapsed }: ScanRun): Promise<void> {
  if (!scan.isResumed) return;
  const { record, layout, trace } = scan;
  const { count, missed } = tally.summary;
  const passed = firstNotMissed(layout, 0, elapsed()) * trace.points;
  const behind = Math.max(count + missed.length * trace.points, passed);
  checkSpace(await diskNeed(scan, record.total - behind));
}

// Only after a restart of the host must its date be trusted.
function secondsSinceStart({ clock, disk }: Host, { startedOn, startedAt }: ScanRecord): number {
  const isSameBoot = startedOn.boot === disk.bootId();
  const ms = isSameBoot ? clock.now() - startedOn.ms : clock.wallTime() - Date.parse(startedAt);
  return ms / 1000;
}
