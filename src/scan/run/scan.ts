// SPDX-License-Identifier: Apache-2.0
import { hasCode, invalidInput, messageOf, StageError } from '../../core/errors';
import { Interruption } from '../../jobs/interruption';
import { goBack } from '../../stage/go-back';
import type { Plan } from '../plan/plan';
import { checkPlan } from '../plan/rules';
import { renderReport } from '../report/report';
import { cautionsFor, dryRunResult } from './dry-run';
import { ScanFolder } from './folder';
import { NO_JOURNAL } from './journal';
import { prepareNew, prepareResume } from './prepare';
import type { ScanRecord } from './record';
import { ScanFailure, type ScanResult } from './result';
import { Rounds } from './rounds';
import { backlashOf, type PreparedScan, type ScanCall } from './setup';
import { Tally } from './tally';
import { Timetable } from './timetable';
import { type Books, Visitor } from './visitor';

type Failure = { error: unknown } | undefined;

/** Runs, resumes or estimates a scan; one that had begun fails with a `ScanFailure`. */
export async function scan(plan: Plan, call: ScanCall): Promise<ScanResult> {
  const { tools, job, origin, outlet } = call;
  checkPlan(plan, origin);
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
  record.warnings.push(...cautionsFor(prepared, tools));
  for (const warning of record.warnings) job.warn(warning);
  if (plan.save === false) return prepared;
  return { ...prepared, folder: await ScanFolder.create(tools.host, record, layout) };
}

// Gives the last step, which writes the result and needs no stage.
async function run(prepared: PreparedScan, call: ScanCall): Promise<() => Promise<ScanResult>> {
  const { record } = prepared;
  const books = await openBooks(prepared, call);
  const visitor = new Visitor(prepared, call, books);
  let failure: Failure;
  try {
    await markRunning(prepared);
    if (record.status !== 'completed')
      await new Rounds(prepared, call, { ...books, visitor }).run();
    else books.tally.missUpTo(Math.max(-1, ...record.missed) + 1);
  } catch (error) {
    failure = { error };
    const way = { start: record.mark, error, ...backlashOf(record.plan) };
    await goBack(call.tools.stage, call.job, way).catch((stop: unknown) => {
      failure = { error: stop };
    });
  }
  await books.journal.close();
  visitor.finish();
  return () => conclude(prepared, call, { ...books, failure });
}

async function openBooks(prepared: PreparedScan, call: ScanCall): Promise<Books> {
  const { folder, layout, age } = prepared;
  const tally = new Tally(call.tools.sketches.begin(prepared));
  const journal = (await folder?.openJournal((point) => tally.add(point))) ?? NO_JOURNAL;
  // A host without a battery starts with an old date, but a scan's time never runs backwards.
  const elapsed = Math.max(age ?? 0, tally.last?.elapsed ?? 0);
  return { tally, journal, timetable: new Timetable(call.tools.host.clock, layout.every, elapsed) };
}

// So that a crash in a resumed scan is not taken for the stop that ended it before.
async function markRunning({ folder, record }: PreparedScan): Promise<void> {
  if (record.status === 'running' || record.status === 'completed') return;
  await folder?.saveRecord({ ...record, status: 'running', error: undefined });
}

async function conclude(
  { record: begun, folder }: PreparedScan,
  { job }: ScanCall,
  { tally, timetable, failure }: Books & { failure: Failure },
): Promise<ScanResult> {
  const { points, truncated, ...counts } = tally.summary;
  const status = statusAfter(failure);
  const seconds = begun.status === 'completed' ? begun.seconds : timetable.elapsed;
  const error = failure && messageOf(failure.error);
  const record: ScanRecord = { ...begun, ...counts, status, seconds, error };
  const { id, total, warnings } = record;
  const result: ScanResult = { id, status, total, seconds, warnings, points, truncated, ...counts };
  let ending = failure;
  if (folder) {
    result.folder = folder.path;
    // If the news of its completion is lost, a resume finds nothing left to measure.
    const afterPowerCut = failure ? 'new' : 'old-or-new';
    await folder.saveRecord(record, { afterPowerCut }).catch((unsaved: unknown) => {
      ending ??= { error: unsaved };
    });
    // A deploy is waiting, and the resume will write the report.
    if (status !== 'interrupted') {
      await writeReport(folder, record).catch((e) =>
        job.warn(`No report was made. ${messageOf(e)}`),
      );
    }
  }
  if (!ending) return result;
  if (!(ending.error instanceof StageError)) throw ending.error;
  throw new ScanFailure(ending.error, { ...result, status: statusAfter(ending) });
}

function statusAfter(failure: Failure): ScanResult['status'] {
  if (!failure) return 'completed';
  const { error } = failure;
  if (!hasCode(error, 'STOPPED')) return 'failed';
  const by = error instanceof Interruption ? error.by : 'stop';
  return by === 'cancel' ? 'cancelled' : by === 'deploy' ? 'interrupted' : 'stopped';
}

async function writeReport(folder: ScanFolder, record: ScanRecord): Promise<void> {
  const measure = record.plan.wait ? 'flow' : (record.plan.measure ?? 'none');
  const page = await renderReport({ ...record, measure }, () => folder.points());
  await folder.write('report.html', page, { afterPowerCut: 'anything' });
}
