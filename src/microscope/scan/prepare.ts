// SPDX-License-Identifier: Apache-2.0
import { invalidInput, StageError } from '../../core/errors';
import { quote } from '../../core/text';
import { ignore } from '../../core/waiting';
import type { Detector, Strategy } from '../../scan/model';
import { inFastestOrder } from '../../scan/plan/fastest';
import { layOut } from '../../scan/plan/lay-out';
import { pointsPerRound } from '../../scan/plan/layout';
import type { Plan } from '../../scan/plan/plan';
import { Timetable } from '../../scan/plan/timetable';
import type { PathTrace } from '../../scan/plan/trace';
import type { ScanRecord } from '../../scan/record';
import { backlashOf, ScanStage } from '../../scan/scan-stage';
import type { ScanFolder } from '../../scan/store/folder';
import type { StoredScan } from '../../scan/store/scan-store';
import { checkBoardTakes, declarationOf } from '../../settings/check-change';
import type { Call } from '../action';
import { CameraUse } from '../camera/camera-use';
import { checkPath } from './check-path';
import { detectorOf, type ScanSetup, strategyOf } from './parts';
import { Problems } from './problems';

/** A scan that has passed every check, and is ready to begin or to go on. */
export interface PreparedScan extends ScanSetup {
  strategy: Strategy;
  detector: Detector;
  stage: ScanStage;
  trace: PathTrace;
  /** Gives the most points that the rounds before one could have. */
  pointsBefore: (round: number) => number;
  folder?: ScanFolder;
  /** The ids of the other scans that `"last"` meant when this one was resumed. */
  alsoCutShort?: string[];
}

/** Lays a new plan out from where the stage is, and checks all of it; it writes nothing. */
export async function prepareNew(plan: Plan, call: Call): Promise<PreparedScan> {
  const { microscope, job, labelOf } = call;
  const { stage, settings } = microscope;
  const { values, declarations } = settings;
  const record = newRecord(plan, call);
  const { start } = record;
  const warn = (text: string): void => void record.warnings.push(text);
  let layout = await layOut(plan, { start, values, declarations, labelOf, warn });
  if (layout.isAbsolute || Object.keys(values.limits).length > 0) stage.tracker.requireTrust();
  if (plan.order === 'fastest') {
    const rules = stage.rules({ backlash: backlashOf(plan, stage.rules().backlash) });
    const returns = plan.returnToStart !== false;
    layout = await inFastestOrder(layout, { start, returns, rules, signal: job.cancel });
  }
  const scan = await assemble(
    { record, timetable: new Timetable(layout), isResumed: false },
    plan.camera,
    call,
  );
  record.total = scan.pointsBefore(layout.rounds);
  return scan;
}

/** Finds a saved scan and checks that it can go on; for "last" there may be none. */
export async function prepareResume(plan: Plan, call: Call): Promise<PreparedScan | undefined> {
  const { microscope, job } = call;
  const isLast = plan.resume === 'last';
  const cutShort = await microscope.lastScan.candidates(isLast ? (it) => job.warn(it) : ignore);
  const found = isLast ? firstResumable(cutShort, call) : await findById(plan.resume ?? '', call);
  if (!found) return undefined;
  const { folder, record } = found;
  checkSameWaits(record, plan);
  microscope.scanJobs.set(job, { id: record.id, waitsForFlow: record.plan.wait ?? false });
  microscope.stage.tracker.requireTrust();
  const saved = { record, timetable: await folder.readTimetable(), isResumed: true };
  const scan = await assemble(saved, plan.camera ?? record.plan.camera, call);
  // A crash may have come between an edit and its new total.
  if (saved.timetable.edits.length > 0 && record.status !== 'completed') {
    record.total = scan.pointsBefore(saved.timetable.rounds);
  }
  const alsoCutShort = cutShort.map((it) => it.record.id).filter((id) => id !== record.id);
  return { ...scan, folder, alsoCutShort };
}

async function assemble(
  laidOut: Pick<ScanSetup, 'record' | 'timetable' | 'isResumed'>,
  cameraName: string | undefined,
  { microscope, job }: Call,
): Promise<PreparedScan> {
  const { record, timetable } = laidOut;
  const { layout, latest } = timetable;
  const { settings, cameras } = microscope;
  const { measure, wait, waitBefore, dryRun } = record.plan;
  const stage = new ScanStage(microscope.stage, job, record);
  // A start that cannot be found again is told of before the camera is tried.
  stage.toStagePosition(record.start);
  const useCamera = (): CameraUse =>
    new CameraUse({
      microscope,
      job,
      camera: cameras.acrossDeploys(cameraName, { scanEnded: dryRun ? undefined : job.ended }),
      history: cameras.historyOf(cameraName),
      isLightSteady: layout.channels.length === 0 && layout.rounds === 1 && !wait && !waitBefore,
    });
  const camera = measure === 'camera' ? useCamera() : undefined;
  const trialCamera = camera && waitBefore ? useCamera() : undefined;
  const problems = new Problems(microscope, { id: record.id, job });
  const setup = { ...laidOut, layout, microscope, job, camera, trialCamera, problems };
  const [strategy, detector] = [strategyOf(setup), await detectorOf(setup)];
  for (const entry of layout.channels.flatMap(({ set }) => Object.entries(set))) {
    checkBoardTakes(entry, declarationOf(settings.declarations, entry[0]), microscope.stage.driver);
  }
  const trace = await checkPath({ ...setup, stage }, latest);
  // Only `follow` leaves out some tiles of its grid.
  const share = trace.points / pointsPerRound(latest);
  const pointsBefore = (round: number): number => Math.round(share * timetable.pointsBefore(round));
  return { ...setup, strategy, detector, stage, trace, pointsBefore };
}

function checkSameWaits({ id, plan: saved }: ScanRecord, plan: Plan): void {
  for (const key of ['wait', 'waitBefore'] as const) {
    if ((saved[key] ?? false) === (plan[key] ?? false)) continue;
    const [ran, cure] = saved[key] ? ['with', 'ticked'] : ['without', 'unticked'];
    throw invalidInput(
      `The scan ${id} ran ${ran} ${key}. Resume it from a scan node that has ${key} ${cure}.`,
    );
  }
}

/** Makes the record of a scan that begins where the stage is. */
export function newRecord(plan: Plan, { microscope, job }: Call): ScanRecord {
  const { host, stage, settings } = microscope;
  const shown = Object.entries(settings.values).filter(
    ([name]) => !settings.declarations.get(name)?.hidden,
  );
  return {
    id: job.id,
    name: plan.name,
    status: 'running',
    startedAt: new Date(host.clock.wallTime()).toISOString(),
    startedOn: { boot: host.disk.bootId(), ms: host.clock.now() },
    total: 0,
    count: 0,
    failed: 0,
    best: null,
    seconds: 0,
    missed: [],
    late: [],
    plan,
    settings: Object.fromEntries(shown),
    firmware: stage.driver.firmware,
    board: stage.driver.board,
    start: stage.position,
    mark: stage.tracker.mark(),
    warnings: [],
  };
}

async function findById(id: string, { microscope, labelOf }: Call): Promise<StoredScan> {
  const found = await microscope.scans.find(id);
  if (!found) {
    throw invalidInput(
      `${labelOf('resume')} is ${quote(id)}, but this stage has no such saved scan. ` +
        'Give the id from a result or from scan.json, or "last".',
    );
  }
  const { record } = found;
  if ('align' in record.plan) throw invalidInput(`${id} is an alignment. Start it anew.`);
  if (!microscope.scanJobs.find(record.id)) return found;
  throw new StageError('BUSY', `The scan ${record.id} is still running, so it needs no resume.`);
}

function firstResumable(scans: StoredScan[], { microscope, job }: Call): StoredScan | undefined {
  return scans.find(({ record }) => {
    if (microscope.scanJobs.find(record.id) || 'align' in record.plan) return false;
    if (microscope.stage.tracker.canLocate(record.mark)) return true;
    job.warn(`The unfinished scan ${record.id} was set aside: its start cannot be found again.`);
    return false;
  });
}
