// SPDX-License-Identifier: Apache-2.0
import { check } from '../../core/check';
import { hasCode } from '../../core/errors';
import { ORIGIN, perAxis } from '../../core/position';
import { labelInWords } from '../../core/schema';
import { invoke } from '../../microscope/invoke';
import type { Microscope } from '../../microscope/microscope';
import { roundOf } from '../../microscope/scan/parts';
import type { Target, TravelLimits } from '../../scan/model';
import { layOut } from '../../scan/plan/lay-out';
import { pointsPerRound } from '../../scan/plan/layout';
import { type Plan, SCAN_REQUEST } from '../../scan/plan/plan';
import { checkPlan } from '../../scan/plan/rules';
import type { PlanContext } from '../../scan/plan/sites';
import { Timetable } from '../../scan/plan/timetable';
import { type PathTrace, tracePath } from '../../scan/plan/trace';
import { BUILT_IN_SETTINGS, type SettingValues } from '../../settings/built-in';
import { deltaOf } from '../../settings/built-in/geometry';
import type { Declarations } from '../../settings/setting';
import { type Bounds, boundsOf, UNBOUNDED } from '../../stage/bounds';
import { moveRules } from '../../stage/delta';
import type { Preview } from './protocol';
import { panelError } from './route';
import { connectedBounds } from './status-feed';

const DECLARATIONS = new Map(Object.entries(BUILT_IN_SETTINGS)) as Declarations;
const DEFAULTS = Object.fromEntries(
  [...DECLARATIONS].map(([name, it]) => [name, it.default]),
) as SettingValues;

const labelOf = labelInWords('The form');

/** Says what a plan would do, as well as can be known of a stage that may not be there yet. */
export async function preview(
  given: Record<string, unknown>,
  { microscope, signal }: { microscope: Microscope | undefined; signal: AbortSignal },
): Promise<Preview> {
  const start = microscope?.status.position ?? ORIGIN;
  const values = microscope?.settings.values ?? DEFAULTS;
  const connected = microscope && connectedBounds(microscope);
  const travel = connected ?? boundsOf(values, { anchor: start, homed: [], endstops: undefined });
  const known: Preview = { start, travel, isGuess: !connected, path: [], warnings: [] };
  known.mayEndSooner = given.order === 'follow';
  const form = { ...given, dryRun: true };
  // The dry run of a picture scan takes a trial frame, which must not delay a job's.
  const isCameraBusy = given.measure === 'camera' && microscope?.scheduler.owner !== undefined;
  if (connected && !isCameraBusy) {
    try {
      const dryRun = invoke(microscope, 'scan', { form, closed: signal });
      const { count, seconds, path = [], bounds, warnings } = await dryRun.result;
      return { ...known, count, seconds, path, bounds, warnings };
    } catch (error) {
      known.fault = panelError(error);
    }
  }
  // A plan that would be refused is drawn too, so that the user sees where it goes wrong.
  const declarations = microscope?.settings.declarations ?? DECLARATIONS;
  try {
    const estimated = await estimate(form, { start, values, declarations }, { travel, signal });
    return { ...known, ...estimated, fault: known.fault ?? estimated.fault };
  } catch (error) {
    return { ...known, fault: known.fault ?? panelError(error) };
  }
}

async function estimate(
  form: unknown,
  context: Pick<PlanContext, 'start' | 'values' | 'declarations'>,
  { travel, signal }: { travel: Bounds; signal: AbortSignal },
): Promise<Partial<Preview>> {
  const { start, values } = context;
  const plan = check<Plan>(SCAN_REQUEST, form, labelOf);
  checkPlan(plan, labelOf);
  const warnings: string[] = [];
  const warn = (text: string): void => void warnings.push(text);
  const layout = await layOut(plan, { ...context, labelOf, warn });
  const shape = deltaOf(context);
  const rules = moveRules(values, {
    backlash: plan.backlash === false ? ORIGIN : undefined,
    delta: shape && { shape, bounds: travel },
  });
  const traceWithin = (bounds: Bounds): Promise<PathTrace> => {
    const limits: TravelLimits = {
      bounds: () => bounds,
      backlash: () => rules.backlash,
      toStagePosition: (position) => position,
    };
    const targets = (): Iterable<Target> => roundOf(layout, warn).preview(limits);
    const returnTo = plan.returnToStart === false ? undefined : start;
    const model = {
      position: start,
      travelSinceReversal: ORIGIN,
      rules,
      bounds,
      timing: { stepTime: BUILT_IN_SETTINGS.stepTime.default ?? 0, rampTime: 0 },
      longestPiece: Number.MAX_SAFE_INTEGER,
    };
    return tracePath({ targets, rounds: layout.rounds, returnTo }, model, signal);
  };
  let fault: Preview['fault'];
  const trace = await traceWithin(travel).catch((error: unknown) => {
    if (!hasCode(error, 'OUT_OF_LIMITS')) throw error;
    fault = panelError(error);
    return traceWithin(perAxis(() => ({ ...UNBOUNDED, min: -Infinity, max: Infinity })));
  });
  const { bounds, points, path, motorSeconds, roundSeconds } = trace;
  const seconds = Math.max(motorSeconds, (layout.rounds - 1) * layout.every + roundSeconds);
  const share = points / pointsPerRound(layout);
  const count = Math.round(share * new Timetable(layout).pointsBefore(layout.rounds));
  return { count, seconds, path, bounds, warnings, fault };
}
