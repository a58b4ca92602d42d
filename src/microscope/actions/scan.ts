// SPDX-License-Identifier: Apache-2.0
import { invalidInput, messageOf } from '../../core/errors';
import { isRecord } from '../../core/plain-data';
import { quote } from '../../core/text';
import { METHOD_KEYS, SCAN_REQUEST, type WrittenPoint } from '../../scan/plan/plan';
import { isMicroManagerList } from '../../scan/positions/micro-manager';
import { SCAN_RESULT, type ScanResult } from '../../scan/run/result';
import { scan as runScan } from '../../scan/run/scan';
import { declarationOf } from '../../settings/check-change';
import { action } from '../action';
import { scanCamera, storedGeometry } from '../camera-work';
import { declarationsFor } from '../read-settings';
import { withoutTrigger } from '../triggers';

/** Visits the points of a plan, and measures and saves each. */
export const scan = action(
  SCAN_REQUEST,
  SCAN_RESULT,
)({
  label: 'Scan',
  description: 'Runs a plan, estimates it with dryRun, or resumes a saved scan.',
  longList: 'points',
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
  run: (plan, call) => {
    const { microscope, job, origin, outlet } = call;
    const held = (plan.channels ?? []).flatMap(({ set = {} }) => Object.keys(set));
    for (const name of held) declarationOf(declarationsFor(call), name);
    const run = (): Promise<ScanResult> =>
      runScan(plan, {
        tools: microscope,
        job,
        origin,
        outlet,
        allPoints: call.wholeList as Promise<WrittenPoint[]> | undefined,
        openCamera: (wanted) =>
          scanCamera({ microscope, job, camera: microscope.cameras.acrossDeploys(wanted) }),
        geometry: (what) => storedGeometry(microscope.settings.values, what),
      });
    return plan.dryRun ? microscope.scheduler.readsOf('dry run').run(run, job.cancel) : run();
  },
});

function expand(given: unknown, { source }: { source: string }): unknown {
  if (Array.isArray(given)) {
    if (!given.some((item) => typeof item === 'number')) return { points: given };
    throw invalidInput(
      `${source} is ${quote(given)}, which could be a position or a stack. ` +
        'Send [[x, y, z]] for a point, or {"z": […]} for a stack.',
    );
  }
  // A position file, straight from a file or an upload.
  if (typeof given === 'string' && /[\r\n]/.test(given.trim())) return { points: given };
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
