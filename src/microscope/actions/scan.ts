// SPDX-License-Identifier: Apache-2.0
import { hasCode, invalidInput, messageOf } from '../../core/errors';
import { isRecord } from '../../core/plain-data';
import { quote } from '../../core/text';
import type { Detector } from '../../scan/model';
import { METHOD_KEYS, type Plan, SCAN_REQUEST } from '../../scan/plan/plan';
import { checkPlan } from '../../scan/plan/rules';
import { isMicroManagerList } from '../../scan/positions/micro-manager';
import { SCAN_RESULT, type ScanResult } from '../../scan/result';
import type { ScanRun } from '../../scan/run';
import type { PointOutlet } from '../../scan/sinks/flow-messages';
import { Tally } from '../../scan/tally';
import { declarationOf } from '../../settings/check-change';
import { action, type Call } from '../action';
import { declarationsFor } from '../read-settings';
import { dryRunResult } from '../scan/dry-run';
import { findPosition } from '../scan/find-position';
import { type PreparedScan, prepareNew, prepareResume } from '../scan/prepare';
import { runScan } from '../scan/run';
import { saveStartPicture } from '../scan/start-picture';
import { withoutTrigger } from '../triggers';

/** What a scan node adds to its request. */
export interface ScanHooks {
  outlet?: PointOutlet;
}

/** Visits the points of a plan, and measures and saves each. */
export const scan = action(
  SCAN_REQUEST,
  SCAN_RESULT,
)({
  label: 'Scan',
  description: 'Runs a plan, estimates it with dryRun, or resumes a saved scan.',
  expand,
  formUnder: (given, form) => {
    // A resumed scan has its own plan, and a new plan is no resume.
    const isKept = (key: string): boolean =>
      given.resume === undefined
        ? key !== 'resume' || Object.keys(given).length === 0
        : key in METHOD_KEYS;
    return Object.fromEntries(Object.entries(form).filter(([key]) => isKept(key)));
  },
  changes: ({ dryRun }) => dryRun !== true,
  run: (plan, call: Call<ScanHooks>) => {
    const { microscope, job, labelOf } = call;
    const held = (plan.channels ?? []).flatMap(({ set = {} }) => Object.keys(set));
    for (const name of held) declarationOf(declarationsFor(call), name);
    checkPlan(plan, labelOf);
    // Once now, so that a request without a camera does not wait its turn to be told.
    if (plan.measure === 'camera' && !plan.resume) microscope.cameras.choose(plan.camera);
    if (!plan.dryRun) return run(plan, call);
    const estimate = async (): Promise<ScanResult> => {
      await microscope.ready(job);
      return dryRunResult(await prepareNew(plan, call));
    };
    return microscope.scheduler.readsOf('dry run').run(estimate, job.cancel);
  },
});

async function run(plan: Plan, call: Call<ScanHooks>): Promise<ScanResult> {
  const { microscope, job, labelOf, hooks } = call;
  if (plan.wait && !hooks.outlet) {
    const cure = 'Use a scan node, or leave it out.';
    throw invalidInput(`${labelOf('wait')} needs a flow to measure. ${cure}`);
  }
  microscope.scanJobs.set(job, { id: job.id, resumes: plan.resume, waitsForFlow: !!plan.wait });
  const measured = await job.withStage(async () => {
    await microscope.ready(job);
    const prepared = await (plan.resume ? findAndResume(plan, call) : prepareNew(plan, call));
    return prepared && runLogged(prepared, hooks.outlet);
  });
  if (measured) return measured.finish();
  const nothing = { id: null, total: 0, seconds: 0, warnings: [] };
  return { ...new Tally().summary, ...nothing, status: 'completed' };
}

// The search comes after all checks that need no position, so that a bad request moves nothing.
async function findAndResume(plan: Plan, call: Call<ScanHooks>): Promise<PreparedScan | undefined> {
  const { microscope, job, hooks } = call;
  const { scanJobs, stage } = microscope;
  const before = scanJobs.of(job);
  return prepareResume(plan, call).catch(async (error: unknown) => {
    const isLost = hasCode(error, 'POSITION_LOST') && !stage.tracker.isTrusted;
    if (!plan.findPosition || !isLost || job.cancel.aborted) throw error;
    const id = plan.resume === 'last' ? undefined : plan.resume;
    await findPosition({ id, camera: plan.camera, outlet: hooks.outlet }, call);
    // Otherwise the scan would be taken for one that is running already.
    if (before) scanJobs.set(job, before);
    return prepareResume(plan, call);
  });
}

// A scan that saves pictures leaves the records from which a lost position can be found again.
async function runLogged(
  prepared: PreparedScan,
  outlet: PointOutlet | undefined,
): Promise<ScanRun> {
  const { microscope, job, record, detector } = prepared;
  const { stage, scanJobs } = microscope;
  const savesPictures = record.plan.measure === 'camera' && record.plan.save !== false;
  if (!savesPictures) return runScan(prepared, outlet);
  const known = scanJobs.of(job);
  if (known) known.outlet = outlet;
  const { trialImage: image } = detector;
  if (image && !prepared.isResumed && !record.plan.waitBefore) {
    await saveStartPicture(microscope, { id: record.id, image });
  }
  const measure: Detector['measure'] = async (target) => {
    await stage.tracker.logPicture(record.id, target.index);
    return detector.measure(target);
  };
  const logged = { ...prepared, detector: { ...detector, measure } };
  return stage.loggingMoves({ id: record.id, job }, () => runScan(logged, outlet));
}

function expand(given: unknown, { source }: { source: string }): unknown {
  if (Array.isArray(given)) {
    if (!given.some((item) => typeof item === 'number')) return { points: given };
    throw invalidInput(
      `${source} is ${quote(given)}, which could be a position or a stack. ` +
        'Send [[x, y, z]] for a point, or {"z": […]} for a stack.',
    );
  }
  // A position file, straight from a file or an upload.
  if (typeof given === 'string' && /[\r\n]|^<\?xml/.test(given.trim())) return { points: given };
  if (isMicroManagerList(given)) return { points: asText(given, source) };
  const plan = withoutTrigger(given);
  if (isRecord(plan)) {
    return isMicroManagerList(plan.points)
      ? { ...plan, points: asText(plan.points, `${source}.points`) }
      : plan;
  }
  throw invalidInput(
    `${source} is ${quote(given)}, which is not a plan. ` +
      'Send one such as {"x": {"count": 5, "step": 800}}, or tick "use the form".',
  );
}

// A plan holds a position file as text, which is also how a scan saves it.
function asText(list: unknown, source: string): string {
  try {
    return JSON.stringify(list);
  } catch (error) {
    const [cause] = messageOf(error).split('\n');
    throw invalidInput(`${source} is a position list that is not JSON (${cause}). Send its file.`);
  }
}
