// SPDX-License-Identifier: Apache-2.0
import { invalidInput, StageError } from '../../core/errors';
import { add, type Position, subtract } from '../../core/position';
import { quote } from '../../core/text';
import { ignore } from '../../core/waiting';
import { checkBoardTakes, declarationOf } from '../../settings/check-change';
import { longestPiece } from '../../stage/legs';
import { pictureProbe } from '../pictures/picture-probe';
import { inFastestOrder } from '../plan/fastest';
import { type Layout, layOut, pointsPerRound } from '../plan/layout';
import type { Plan } from '../plan/plan';
import { rehearse } from '../plan/rehearse';
import type { StoredScan } from './last-scan';
import { sensorProbe } from './measure';
import type { ScanRecord } from './record';
import { backlashOf, type PreparedScan, type ScanCall } from './setup';
import { secondsSinceStart } from './timetable';

/** Lays a new plan out from where the stage is, and checks all of it; it writes nothing. */
export async function prepareNew(given: Plan, call: ScanCall): Promise<PreparedScan> {
  const { tools, job, origin, allPoints } = call;
  const plan = allPoints ? { ...given, points: await allPoints } : given;
  const { stage, settings } = tools;
  const [start, mark, signal] = [stage.position, stage.tracker.mark(), job.cancel];
  const warnings: string[] = [];
  const ground = {
    start,
    values: settings.values,
    origin,
    signal,
    geometry: call.geometry,
    warn: warnings.push.bind(warnings),
  };
  let layout = await layOut(plan, ground, settings.declarations);
  if (layout.isAbsolute || Object.keys(settings.values.limits).length > 0) {
    stage.tracker.requireTrust();
  }
  if (plan.order === 'fastest') {
    const [returns, rules] = [plan.returnToStart !== false, stage.rules(backlashOf(plan, tools))];
    layout = await inFastestOrder(layout, { start, returns, rules, signal });
  }
  const record = { ...newRecord(plan, layout, call), start, mark, warnings };
  const checked = await checkAgainstStage(
    record,
    layout,
    { home: start, camera: plan.camera },
    call,
  );
  record.total = checked.rehearsal.points * layout.rounds;
  return { record, layout, folder: undefined, ...checked };
}

/** Finds a saved scan and checks that it can go on; for "last" there may be none. */
export async function prepareResume(plan: Plan, call: ScanCall): Promise<PreparedScan | undefined> {
  const { tools, job } = call;
  const isLast = plan.resume === 'last';
  const cutShort = await tools.lastScan.candidates(isLast ? (text) => job.warn(text) : ignore);
  const found = isLast ? firstResumable(cutShort, call) : await findById(plan.resume ?? '', call);
  if (!found) return undefined;
  const { folder, record } = found;
  if ((record.plan.wait ?? false) !== (plan.wait ?? false)) {
    const [ran, cure] = record.plan.wait ? ['with', 'ticked'] : ['without', 'unticked'];
    throw invalidInput(
      `The scan ${record.id} ran ${ran} wait. Resume it from a scan node that has wait ${cure}.`,
    );
  }
  job.alias = record.id;
  tools.stage.tracker.requireTrust();
  const home = tools.stage.tracker.locate(record.mark);
  const layout = await folder.readLayout();
  const shift = subtract(home, record.start);
  const checked = await checkAgainstStage(
    record,
    layout,
    { home, shift, camera: plan.camera ?? record.plan.camera },
    call,
  );
  const passedOver = cutShort.map((it) => it.record.id).filter((id) => id !== record.id);
  const age = secondsSinceStart(tools.host, record);
  return { record, layout, folder, age, passedOver, ...checked };
}

async function checkAgainstStage(
  record: ScanRecord,
  layout: Layout,
  { home, shift, camera }: { home: Position; shift?: Position; camera: string | undefined },
  call: ScanCall,
): Promise<Pick<PreparedScan, 'probe' | 'rehearsal'>> {
  const { tools, job } = call;
  const { stage, settings } = tools;
  const { plan } = record;
  const { driver } = stage;
  const probe =
    plan.measure === 'camera'
      ? await pictureProbe(record, layout, { ...call, camera: call.openCamera(camera) })
      : sensorProbe(plan, stage, job.cancel);
  for (const entry of layout.channels.flatMap(({ set }) => Object.entries(set))) {
    checkBoardTakes(entry, declarationOf(settings.declarations, entry[0]), driver);
  }
  const model = {
    ...stage.start,
    rules: stage.rules(backlashOf(plan, tools)),
    bounds: stage.bounds(),
    timing: driver.timing,
    longestPiece: longestPiece(driver, settings.values.maxMoveTime),
  };
  const journey = { home, returns: plan.returnToStart !== false, signal: job.cancel };
  const sites = shift
    ? layout.sites.map((site) => ({ ...site, at: add(site.at, shift) }))
    : layout.sites;
  return { probe, rehearsal: await rehearse({ ...layout, sites }, model, journey) };
}

function newRecord(
  plan: Plan,
  layout: Layout,
  { tools: { host, stage, settings }, job }: ScanCall,
): Omit<ScanRecord, 'start' | 'mark' | 'warnings'> {
  const shown = Object.entries(settings.values).filter(
    ([name]) => !settings.declarations.get(name)?.hidden,
  );
  return {
    id: job.id,
    name: plan.name,
    status: 'running',
    startedAt: new Date(host.clock.wallTime()).toISOString(),
    startedOn: { boot: host.disk.bootId(), ms: host.clock.now() },
    total: pointsPerRound(layout) * layout.rounds,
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
  };
}

async function findById(id: string, { tools, origin }: ScanCall): Promise<StoredScan> {
  for (const folder of await tools.scans.list()) {
    const record = folder.name.startsWith(id) ? await folder.readRecord() : undefined;
    if (!record || (record.id !== id && folder.name !== id)) continue;
    if (!tools.scheduler.find(record.id)) return { folder, record };
    throw new StageError('BUSY', `The scan ${record.id} is still running, so it needs no resume.`);
  }
  throw invalidInput(
    `${origin('resume')} is ${quote(id)}, but this stage has no such saved scan. ` +
      'Give the id from a result or from scan.json, or "last".',
  );
}

function firstResumable(scans: StoredScan[], { tools, job }: ScanCall): StoredScan | undefined {
  return scans.find(({ record }) => {
    if (tools.scheduler.find(record.id)) return false;
    if (tools.stage.tracker.knows(record.mark)) return true;
    job.warn(`The unfinished scan ${record.id} was set aside: its start cannot be found again.`);
    return false;
  });
}
