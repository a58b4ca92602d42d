// SPDX-License-Identifier: Apache-2.0
import { invalidInput, messageOf } from '../../core/errors';
import type { Host } from '../../core/host';
import { overviews } from '../../results/overviews';
import type { ScanSink, Target } from '../../scan/model';
import type { Point } from '../../scan/point';
import { type ScanRecord, wasCutShort } from '../../scan/record';
import { ScanRun } from '../../scan/run';
import { diskWatch } from '../../scan/sinks/disk-watch';
import { FlowMessages, type PointOutlet } from '../../scan/sinks/flow-messages';
import { pictureWarnings } from '../../scan/sinks/picture-warnings';
import { pointProblems } from '../../scan/sinks/point-problems';
import { progress } from '../../scan/sinks/progress';
import { checkSpace, type DiskNeed } from '../../scan/store/disk-space';
import { firstNotMissed } from '../../scan/strategies/time-lapse';
import { stitchingOf } from '../stitch/scan-setup';
import { StitchingSink } from '../stitch/while-scanning';
import { diskNeed, roundSeconds, warningsFor } from './dry-run';
import { ScanEditor } from './edit';
import { warnOnceIn, withFlow } from './parts';
import type { PreparedScan } from './prepare';

/** Runs a scan with the stage, and returns it for `finish`, which needs no stage. */
export async function runScan(
  prepared: PreparedScan,
  outlet: PointOutlet | undefined,
): Promise<ScanRun> {
  if (prepared.record.plan.waitBefore && !outlet?.before) {
    throw invalidInput(
      'waitBefore needs a flow to prepare. Use a scan node that has it ticked, or leave it out.',
    );
  }
  const scan = prepared.isResumed ? prepared : await begin(prepared);
  const { microscope, job, record, folder, alsoCutShort } = scan;
  const { run, sinks } = runOf(scan, outlet);
  await run.open();
  if (record.status === 'completed') return run.close().then(() => run);
  await checkSpaceLeft(scan, run).catch(async (error: unknown) => {
    await run.close();
    throw error;
  });
  allowEdits(scan, sinks);
  const last = microscope.lastScan.begin(folder && record.id, { job, alsoCutShort });
  const stopWatching = scan.problems.watchStage();
  await run.measure({ after: last.saved }).finally(stopWatching);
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

function runOf(
  scan: PreparedScan,
  outlet: PointOutlet | undefined,
): { run: ScanRun; sinks: ScanSink[] } {
  const { microscope, job, record, layout, timetable, folder, trace, problems } = scan;
  const { host, cameras, scanMaps } = microscope;
  const pointsBefore = (it: Target): number => scan.pointsBefore(it.round) + it.indexInRound;
  const messages = new FlowMessages(outlet, { record, folder: folder?.path, pointsBefore });
  const round = { pointsPerRound: trace.points, secondsPerRound: roundSeconds(scan) };
  const warnOnce = warnOnceIn(scan);
  const sinks: ScanSink[] = [
    scanMaps.sinkFor({ record, layout: timetable.latest, folder }),
    progress(job, { record, timetable, ...round, pointsBefore }),
    messages,
    pictureWarnings(warnOnce),
    problems,
    pointProblems(layout, problems.report),
  ];
  if (folder) {
    const warn = (text: string): void => job.warn(text);
    sinks.push(diskWatch((point) => needAfter(scan, point), problems.report));
    sinks.push(overviews({ folder, layout }, { imaging: cameras.imaging, stop: job.stop, warn }));
    const toStitch = stitchingOf(scan);
    if (toStitch) sinks.push(new StitchingSink({ ...toStitch, folder }, scan));
  }
  const run = new ScanRun({
    ...scan,
    age: scan.isResumed ? secondsSinceStart(host, record) : 0,
    detector: withFlow(scan.detector, scan, messages),
    sinks,
    clock: host.clock,
    ready: () => microscope.ready(job),
    onOutage: problems.outage,
    warnOnce,
  });
  return { run, sinks };
}

function allowEdits(scan: PreparedScan, sinks: ScanSink[]): void {
  const { microscope, job, layout, timetable } = scan;
  const known = microscope.scanJobs.of(job);
  if (!known || layout.rounds < 2) return;
  known.editor = new ScanEditor(scan, () => {
    for (const sink of sinks) sink.edited?.(timetable.latest);
  });
}

async function checkSpaceLeft(scan: PreparedScan, { tally, elapsed }: ScanRun): Promise<void> {
  if (scan.isResumed) checkSpace(await diskNeed(scan, pointsLeft(scan, tally.last, elapsed())));
}

async function needAfter(scan: PreparedScan, point: Point): Promise<DiskNeed> {
  const frames = pointsLeft(scan, point, point.elapsed);
  const bytes = frames * (scan.detector.cost.bytes ?? 0);
  return { frames, bytes, freeBytes: await scan.microscope.scans.freeBytes() };
}

function pointsLeft(scan: PreparedScan, last: Point | undefined, elapsed: number): number {
  const { record, layout, timetable, pointsBefore } = scan;
  const { round = 0, index = -1 } = last ?? {};
  const taken = pointsBefore(round) + index + 1 - timetable.pointsBefore(round);
  const passed = pointsBefore(firstNotMissed(layout, 0, elapsed));
  return Math.max(0, record.total - Math.max(taken, passed));
}

// Only after a restart of the host must its date be trusted.
function secondsSinceStart({ clock, disk }: Host, { startedOn, startedAt }: ScanRecord): number {
  const isSameBoot = startedOn.boot === disk.bootId();
  const ms = isSameBoot ? clock.now() - startedOn.ms : clock.wallTime() - Date.parse(startedAt);
  return ms / 1000;
}
