// SPDX-License-Identifier: Apache-2.0
import { invalidInput, messageOf } from '../../core/errors';
import { goBack } from '../../stage/go-back';
import { pointsPerRound } from '../plan/layout';
import type { Plan } from '../plan/plan';
import { checkPlan } from '../plan/rules';
import { checkSpace, diskNeed } from './disk-space';
import { cautionsFor, dryRunResult } from './dry-run';
import { Ending, type Failure, statusAfter } from './ending';
import { NO_JOURNAL } from './journal';
import type { LastScan } from './last-scan';
import { prepareNew, prepareResume } from './prepare';
import { wasCutShort } from './record';
import type { Point, ScanResult } from './result';
import { Rounds } from './rounds';
import { backlashOf, type PreparedScan, pointsBefore, type ScanCall } from './setup';
import { Tally } from './tally';
import { Timetable } from './timetable';
import { type Books, Visitor } from './visitor';

/** Runs, resumes or estimates a scan; one that had begun fails with a `ScanFailure`. */
export async function scan(plan: Plan, call: ScanCall): Promise<ScanResult> {
  const { tools, job, origin, outlet } = call;
  checkPlan(plan, origin);
  // Once now, so that a request without a camera does not wait its turn to be told.
  if (plan.measure === 'camera' && !plan.resume) call.openCamera(plan.camera);
  if (plan.dryRun) {
    await tools.ready(job);
    return dryRunResult(await prepareNew(plan, call), tools);
  }
  if (plan.wait && !outlet) {
    throw invalidInput(
      `${origin('wait')} needs a flow to measure. Use a scan node, or leave it out.`,
    );
  }
  job.canPause = true;
  job.outrunsFlow = !plan.wait;
  const finish = await job.own(async () => {
    await tools.ready(job);
    const prepared = plan.resume ? await prepareResume(plan, call) : await begin(plan, call);
    return prepared && run(prepared, call);
  });
  if (finish) return finish();
  return {
    ...new Tally().summary,
    id: null,
    status: 'completed',
    total: 0,
    seconds: 0,
    warnings: [],
  };
}

async function begin(plan: Plan, call: ScanCall): Promise<PreparedScan> {
  const { tools, job } = call;
  const prepared = await prepareNew(plan, call);
  const { record, layout } = prepared;
  checkSpace(await diskNeed(prepared, tools.scans));
  record.warnings.push(...cautionsFor(prepared, tools));
  for (const warning of record.warnings) job.warn(warning);
  if (plan.save === false) return prepared;
  return { ...prepared, folder: await tools.scans.create(record, layout) };
}

// Gives the last step, which writes the result and needs no stage.
async function run(prepared: PreparedScan, call: ScanCall): Promise<() => Promise<ScanResult>> {
  const { record } = prepared;
  const books = await openBooks(prepared, call);
  await checkSpaceLeft(prepared, call, books);
  const visitor = new Visitor(prepared, call, books);
  const ending = new Ending(prepared, call, books);
  let failure: Failure;
  let last: ReturnType<LastScan['begin']> | undefined;
  try {
    if (record.status !== 'completed') {
      const { folder, passedOver } = prepared;
      last = call.tools.lastScan.begin(folder && record.id, { job: call.job, passedOver });
      await last.noted;
      await markRunning(prepared);
      await new Rounds(prepared, call, { ...books, visitor, ending }).run();
    } else books.tally.missUpTo(Math.max(-1, ...record.missed) + 1);
  } catch (error) {
    failure = { error };
    const way = { start: record.mark, error, ...backlashOf(record.plan, call.tools) };
    await goBack(call.tools.stage, call.job, way).catch((stop: unknown) => {
      failure = { error: stop };
    });
  }
  await books.journal.close();
  await last
    ?.end({ wasCutShort: wasCutShort({ status: statusAfter(failure) }) })
    .catch((error: unknown) => call.job.warn(messageOf(error)));
  visitor.finish();
  return () => ending.conclude(failure);
}

async function openBooks(prepared: PreparedScan, call: ScanCall): Promise<Books> {
  const { folder, layout, probe, age } = prepared;
  const tally = new Tally(call.tools.sketches.begin(prepared));
  const recall = (point: Point): void => {
    tally.add(point);
    probe.scout?.recall(point);
  };
  const retakesFailed = prepared.record.status !== 'completed';
  const { journal = NO_JOURNAL, begunRounds = [] } =
    (await folder?.openJournal(recall, { retakesFailed })) ?? {};
  // A host without a battery starts with an old date, but a scan's time never runs backwards.
  const elapsed = Math.max(age ?? 0, tally.last?.elapsed ?? 0);
  const timetable = new Timetable(call.tools.host.clock, layout.every, elapsed);
  return { tally, journal, timetable, begunRounds };
}

async function checkSpaceLeft(
  scan: PreparedScan,
  { tools }: ScanCall,
  books: Books,
): Promise<void> {
  const { record, layout, age } = scan;
  if (age === undefined || record.status === 'completed') return;
  const missed = books.timetable.firstNotMissed(0) * pointsPerRound(layout);
  const next = Math.max((books.tally.last?.index ?? -1) + 1, missed);
  try {
    checkSpace(await diskNeed(scan, tools.scans, record.total - pointsBefore(scan, next)));
  } catch (error) {
    await books.journal.close();
    throw error;
  }
}

// So that a crash in a resumed scan is not taken for the stop that ended it before.
async function markRunning({ folder, record }: PreparedScan): Promise<void> {
  if (record.status === 'running') return;
  await folder?.saveRecord({ ...record, status: 'running', error: undefined });
}
