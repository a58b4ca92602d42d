// SPDX-License-Identifier: Apache-2.0
import type { Geometry } from '../../calibration/mapping-matrix';
import type { Rig } from '../../calibration/rig';
import { withOneRetry } from '../../camera/camera';
import { sleep } from '../../core/waiting';
import { loadSharp } from '../../imaging/codec';
import type { JudgedView } from '../../imaging/content';
import { type Verdict, verdictOn } from '../../imaging/verdict';
import type { FlowAnswer } from '../../jobs/stage-token';
import { camera, opticsOf } from '../../scan/detectors/camera/camera';
import type { TileFrame } from '../../scan/detectors/camera/tile-judge';
import { channels } from '../../scan/detectors/channels';
import { flow } from '../../scan/detectors/flow';
import { light } from '../../scan/detectors/light';
import { none } from '../../scan/detectors/none';
import { prepared } from '../../scan/detectors/prepared';
import { settled } from '../../scan/detectors/settled';
import type { Detector, Strategy, Target } from '../../scan/model';
import type { Layout } from '../../scan/plan/layout';
import { sizeOf } from '../../scan/plan/offsets';
import { METHOD_KEYS } from '../../scan/plan/plan';
import type { Timetable } from '../../scan/plan/timetable';
import type { ScanRecord } from '../../scan/record';
import type { FlowMessages } from '../../scan/sinks/flow-messages';
import { focus } from '../../scan/strategies/focus/focus';
import { follow } from '../../scan/strategies/follow/follow';
import { grid } from '../../scan/strategies/grid';
import { sampleCheck } from '../../scan/strategies/sample-check';
import { timeLapse } from '../../scan/strategies/time-lapse';
import { until } from '../../scan/strategies/until';
import type { Call } from '../action';
import type { CameraUse } from '../camera/camera-use';
import { rigFor } from '../camera-work';
import { withDrift } from './drift';
import type { Problems } from './problems';

/** A scan that is laid out, and the request that runs it. */
export interface ScanSetup extends Pick<Call, 'microscope' | 'job'> {
  record: ScanRecord;
  /** As the scan began; the timetable has it for each round. */
  layout: Layout;
  timetable: Timetable;
  isResumed: boolean;
  /** There is one if the plan takes pictures. */
  camera: CameraUse | undefined;
  /** Takes the trial frame, where that is not in the scan's light and must not fix its exposure. */
  trialCamera?: CameraUse | undefined;
  problems: Problems;
}

/** Makes the strategy of one round. */
export function roundOf(layout: Layout, warn: (text: string) => void): Strategy<Target> {
  return layout.follow ? follow({ ...layout, follow: layout.follow }, warn) : grid(layout);
}

/** Makes a function that gives each warning once in a run, and keeps it for the scan's result. */
export function warnOnceIn({ record, job }: ScanSetup): (text: string) => void {
  const warned = new Set<string>();
  return (text) => {
    if (!warned.has(text)) job.warn(text);
    warned.add(text);
    if (!record.warnings.includes(text)) record.warnings.push(text);
  };
}

/** Puts a scan's strategies together, each around those before it. */
export function strategyOf(setup: ScanSetup): Strategy {
  const { record, layout, timetable, isResumed, job, camera: use, problems } = setup;
  const warnOnce = warnOnceIn(setup);
  const makeRound = (round: Layout): Strategy<Target> => roundOf(round, warnOnce);
  let strategy = timeLapse({ timetable, makeRound, isResumed, onMissed: problems.missed });
  if (use) {
    const rig = (): Rig => retryingRig(use);
    const [first, second] = layout.channels;
    const isOnePicture = !second && !first?.zOffset && sizeOf(layout.z) === 1;
    const judging = { verdictOn: verdictIn(setup), canReview: isOnePicture && !record.plan.wait };
    if (layout.focus) {
      const focused = { ...layout, focus: layout.focus };
      strategy = focus(strategy, { ...judging, layout: focused, rig, job, warnOnce });
    }
    if (layout.follow) {
      strategy = sampleCheck(strategy, { ...judging, layout, look: () => rig().look() });
    }
    if (record.plan.drift) strategy = withDrift(strategy, { ...setup, camera: use, rig, warnOnce });
  }
  return record.plan.until ? until(strategy, record.plan) : strategy;
}

/** Puts a scan's detectors together, or throws if this microscope cannot measure so. */
export async function detectorOf(setup: ScanSetup): Promise<Detector> {
  const { microscope, job, record, layout } = setup;
  const { stage, settings } = microscope;
  const sensor = record.plan.measure === 'light' ? light : none;
  const detector = setup.camera ? await cameraOf(setup, setup.camera) : sensor(stage, job);
  return layout.channels.length > 0 ? channels(detector, settings.hold(), stage) : detector;
}

/** Lets the flow prepare before a scan's own detector and measure after it, if the plan asks. */
export function withFlow(own: Detector, setup: ScanSetup, messages: FlowMessages): Detector {
  const { microscope, job, record, layout } = setup;
  const { stage, scheduler, settings, host } = microscope;
  const { timeout: seconds = METHOD_KEYS.timeout.default, save, wait, waitBefore } = record.plan;
  const ask = (onToken: (token: string) => void): Promise<FlowAnswer> =>
    scheduler.waitForFlow(job, { seconds, onToken });
  let detector = own;
  if (waitBefore) {
    detector = prepared(detector, {
      ask: (target) =>
        ask((token) => messages.prepare(target, { position: stage.position, token })),
      rest: () => messages.rest(),
    });
  }
  if (waitBefore || layout.channels.length > 0) {
    detector = settled(detector, {
      isEachPoint: waitBefore === true,
      wait: async () => {
        const ms = (settings.values.settleTime ?? own.cost.settleSeconds) * 1000;
        if (ms > 0) await sleep(host.clock, ms, job.cancel);
      },
    });
  }
  if (!wait) return detector;
  return flow(detector, {
    isSaved: save !== false,
    ask: (target, measurement) =>
      ask((token) => messages.send({ target, measurement, position: stage.position }, { token })),
  });
}

// A trial frame shows that the camera works before anything moves, and how large a tile is.
async function cameraOf(setup: ScanSetup, use: CameraUse): Promise<Detector> {
  const { microscope, job, record, layout } = setup;
  const { stage, settings, cameras, host } = microscope;
  const { clock } = host;
  const { settleSeconds } = use;
  loadSharp();
  await stage.settle(job.cancel, { seconds: settleSeconds });
  const began = clock.now();
  const { frame } = await withOneRetry(() => stillOf(setup.trialCamera ?? use));
  const trial = { frame, seconds: (clock.now() - began) / 1000 };
  const mapping = settings.values.cameraMapping as Geometry | null;
  record.optics ??= opticsOf(trial.frame, mapping, (text) => record.warnings.push(text));
  return camera({
    still: () => stillOf(use),
    trial,
    settleSeconds,
    isSaved: record.plan.save !== false,
    layout,
    optics: record.optics,
    imaging: cameras.imaging,
    verdictOn: verdictIn(setup),
    clock,
    job,
  });
}

async function stillOf(use: CameraUse): Promise<TileFrame> {
  const shot = await use.shoot('still');
  await use.checkNotFrozen(shot.frame, { quality: 'still' });
  return {
    frame: shot.frame,
    measure: async ({ isTypical }) => {
      const view = await use.measure(shot);
      if (isTypical) use.setup.history.places.add(view, shot.at);
      return () => use.judge(view, shot.at);
    },
  };
}

function verdictIn({ microscope }: ScanSetup): (view: JudgedView) => Verdict {
  return (view) => verdictOn(view, microscope.settings.values.sampleThreshold);
}

function retryingRig(use: CameraUse): Rig {
  const rig = rigFor(use);
  return { ...rig, look: (options) => withOneRetry(() => rig.look(options)) };
}
